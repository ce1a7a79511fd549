"""`rao-loopflow day`: many grids with one set of other inputs. Nothing else imports this package."""
