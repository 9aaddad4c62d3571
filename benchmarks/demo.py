"""The demo, once installed, against the release's."""

from benchmarks.common import folders
from benchmarks.programs import TODAY, compare, release


def main() -> None:
    with folders() as (inputs, scratch):
        today, before = (
            program.scentropy(
                ["run", "--cores", "all", "--configfile", program.tree / "config" / "demo.yaml"],
                scratch / program.name,
            )
            for program in (TODAY, release(inputs))
        )
    compare("The demo", today, before, "2")


if __name__ == "__main__":
    main()
