"""Arrays as researchers have them: from pandas, masked, or in the wrong unit."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smallcircuits._support import _checks
from smallcircuits._support._checks import Array

IMPOSSIBLE_TURNING = math.radians(2000)  # rad/s, for a walking fly


def with_gaps(name: str, value: Any, shape: tuple[int | None, ...]) -> Array:
    """A float copy of `value`, with NaN for whatever is missing or masked."""
    if hasattr(value, "isna"):  # NumPy does not know pandas's NA.
        missing = np.asarray(value.isna())
        value = np.where(missing, np.nan, np.asarray(value, object)) if missing.any() else value
    try:
        masked = np.ma.masked_invalid(
            value if np.iscomplexobj(value) else np.ma.array(value, float)
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    result = _checks.array(name, masked.filled(0), shape)
    result[np.ma.getmaskarray(masked)] = np.nan
    return result


def seconds(time: Any) -> Any:
    """Durations as seconds, and dates as seconds from the earliest. Numbers stay as they are."""
    kind = getattr(getattr(time, "dtype", None), "kind", "")
    if kind not in ("m", "M"):
        return time
    ticks = np.asarray(time, f"{kind}8[ns]")
    if kind == "M":
        ticks = ticks - np.nanmin(ticks)
    return ticks / np.timedelta64(1, "s")


def sign_of_degrees(time: Array, heading: Array) -> str:
    """Why a heading cannot be in radians, or "" if it can."""
    if np.count_nonzero(heading) > 1:  # Some trackers write a lost frame as zero.
        time, heading = time[heading != 0], heading[heading != 0]
    jumps = np.abs(np.diff(heading))
    if np.ptp(heading) < 360.01 and jumps.max() > 330:
        return "it wraps round at 360"
    too_fast = (jumps > IMPOSSIBLE_TURNING * np.diff(time)) & (jumps > 2 * np.pi + 0.01)
    if too_fast.sum() >= max(3, 0.01 * len(jumps)):
        return "no fly turns that many radians a second"
    return ""


def refuse_degrees(time: Array, heading: Array) -> None:
    """Unwrapping would make nonsense of degrees, and hide that they were."""
    if sign := sign_of_degrees(time, heading):
        raise ValueError(f"heading looks like degrees, since {sign}; give np.radians(heading)")


def roi_angles(angles: ArrayLike, rois: int) -> Array:
    """The angle of each ROI, if they are in radians and go round the ring."""
    result = _checks.array("angles", angles, (rois,))
    if np.abs(result).max() > 6 * np.pi:
        raise ValueError(
            f"angles look like degrees, since they reach {np.abs(result).max():g}; "
            "give np.radians(angles)"
        )
    places = np.sort(result % (2 * np.pi))
    gap = np.diff(places, append=places[0] + 2 * np.pi).max()
    if gap > np.pi - 1e-9:
        raise ValueError(f"angles must go round the ring, but {np.degrees(gap):.0f}° has no ROI")
    return result
