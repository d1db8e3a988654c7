"""The letters that every reader of sequence takes, and what to say of any other."""

AMBIGUOUS_LETTERS = b"RYSWKMBDHVXryswkmbdhvx."
LETTERS = b"ACGTUNacgtun" + AMBIGUOUS_LETTERS
# For `bytes.translate`: each of LETTERS as one of ACGTN.
AS_ACGTN = bytes.maketrans(LETTERS, b"ACGTTNACGTTN".ljust(len(LETTERS), b"N"))
_HINTS = {"EFIJLOPQZefijlopqz*": "; is this protein?", "0123": "; is this colour space?"}


def letter_fault(letter: int, place: int | None = None) -> str:
    """Why a letter is refused. Its `place` is given where the record is too long to search by eye."""
    found = quoted(letter) if letter >= ord(" ") else "a control character"
    hint = next((hint for letters, hint in _HINTS.items() if chr(letter) in letters), "")
    return f"{f'base {place} is {found}, which' if place else found} is not a DNA base{hint}"


def quoted(letter: int) -> str:
    return repr(bytes([letter]))[1:]
