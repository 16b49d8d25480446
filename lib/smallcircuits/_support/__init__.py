"""What all the models lean on, and none of it science: checks, files, threads and compiling."""
