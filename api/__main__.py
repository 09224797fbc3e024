"""`python -m dijkring`."""

from importlib import import_module

if __name__ == "__main__":
    import_module("dijkring.cli.app").main()
