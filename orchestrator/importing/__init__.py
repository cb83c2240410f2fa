"""Read earlier runs, and designs to try, from tables as people save them."""
