import numpy as np


def my_course(headings, turns):
    return headings[np.flatnonzero(np.diff(np.sign(turns)) < 0)[0]]


def my_course_slip(headings, turns):
    return headings[np.argmax(np.diff(np.sign(turns)) > 0)]


def my_course_wrong(headings, turns):
    return headings[np.argmax(turns)]
