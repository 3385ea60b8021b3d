"""How well models fit the public logs. It has no target: run `python -m benchmarks.fit`."""

from benchmarks.measure import public_log
from smp_tui import Analysis, load


def gaps(analysis: Analysis) -> str:
    content = analysis.to_dict()
    quantiles = " / ".join(f"{gap:+z.0%}" for gap in content["fit"]["gaps"].values())
    return f"{quantiles}, KS {content['distribution']['ks']:.3f}"


def main() -> None:
    print("| Log | Plain model | With `--auto` | Order, bands |\n| --- | --- | --- | --- |")
    for path in sorted(public_log("").parent.iterdir()):
        if path.suffix in (".gz", ".csv", ".xlsx"):
            fitted = load(path, auto=True)
            model = fitted.to_dict()["model"]
            plain = fitted.with_settings(order=1, age_bands=1)
            cells = path.name.split(".")[0], gaps(plain), gaps(fitted)
            print(f"| {' | '.join(cells)} | {model['order']}, {model['age_bands']} |", flush=True)


if __name__ == "__main__":
    main()
