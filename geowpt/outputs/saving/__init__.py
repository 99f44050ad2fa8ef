"""What keeps a save from losing or mixing files. outputs/files/folder.py is the way in."""
