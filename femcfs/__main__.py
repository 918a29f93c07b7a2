"""`python -m femcfs`."""

from femcfs.cli import console

if __name__ == "__main__":
    console()
