from ._cli import main
from ._command import whole_process

if __name__ == "__main__":
    whole_process(main)
