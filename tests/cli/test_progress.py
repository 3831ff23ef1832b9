from osimbridge.cli.progress import ProgressLog, rounded_time


def lines(capsys, reports):
    """`reports` are (time, title, done, total)."""
    log = ProgressLog(iter([report[0] for report in reports]).__next__)
    for _, *report in reports:
        log(*report)
    return capsys.readouterr().err.splitlines()


def test_a_long_step_tells_its_time_left_early_and_then_now_and_then(capsys):
    assert lines(capsys, [(1000 + k, "poses", k, 40) for k in range(1, 41)]) == [
        "poses: 15%, about 35 s left",
        "poses: 52%, about 20 s left",
        "poses: 90%, about 5 s left",
    ]


def test_short_steps_say_nothing_however_long_the_waits_between_them(capsys):
    reports = [(100 * step + k, f"step {step}", k, 4) for step in range(3) for k in range(5)]
    assert lines(capsys, reports) == []


def test_each_step_has_its_own_pace(capsys):
    reports = [(0, "quick", 0, 2), (1, "quick", 2, 2), (2, "slow", 0, 100), (12, "slow", 1, 100)]
    assert lines(capsys, reports) == ["slow: 1%, about 16 min left"]


def test_a_step_that_starts_over_has_a_new_pace(capsys):
    reports = [(0, "wait", 0, 60), (3, "wait", 3, 60), (20, "wait", 0, 60), (21, "wait", 1, 60), (30, "wait", 10, 60)]
    assert lines(capsys, reports) == ["wait: 16%, about 50 s left"]


def test_a_step_that_has_made_no_progress_guesses_nothing(capsys):
    assert lines(capsys, [(0, "paths", 0, 0), (60, "paths", 0, 0), (90, "paths", 0, 5)]) == []


def test_times_are_rounded():
    assert [rounded_time(s) for s in (0.1, 43, 170, 11000)] == ["5 s", "45 s", "3 min", "3 h"]
