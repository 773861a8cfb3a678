"""One folder for each method. `seisdl.tasks` and `seisdl.datamodules` export their public classes."""
