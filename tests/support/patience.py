"""For runs that use all the time they get, so that a slow machine does not fail their tests."""


def with_enough_time(run, enough, seconds):
    """The first result of `run(seconds)` that is `enough`, or the last of five doubled limits."""
    for doubled in range(5):
        if enough(result := run(seconds * 2**doubled)):
            break
    return result
