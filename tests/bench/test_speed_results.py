from bench.speed.results import Result, markdown, ratios


def test_the_median_of_paired_rounds_meets_or_misses_the_target():
    rounds = ratios([10, 90, 40], [10, 10, 20])
    results = [
        Result("a", rounds, at_least=2),
        Result("b", rounds, at_least=2.1),
        Result("c", [0.4], " s", at_most=0.3),
    ]
    assert markdown(results).splitlines()[2:] == [
        "| a | 2.00× | 1.00× to 9.00× | at least 2× | met |",
        "| b | 2.00× | 1.00× to 9.00× | at least 2.1× | missed |",
        "| c | 0.40 s |  | at most 0.3 s | missed |",
    ]
