"""Where the `streamcast` command starts."""

from streamcast.system import end_on_interrupt


def main() -> None:
    # First of all, because the imports take long enough to be interrupted.
    end_on_interrupt()

    from streamcast.cli import app

    app.main()


if __name__ == "__main__":
    main()
