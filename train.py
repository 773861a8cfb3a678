"""Same as `seisdl-train`. Run with --help for the options."""

from seisdl.cli.main import train

if __name__ == "__main__":
    train()
