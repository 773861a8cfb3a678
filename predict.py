"""Same as `seisdl-predict`. Run with --help for the options."""

from seisdl.cli.main import predict

if __name__ == "__main__":
    predict()
