"""Text files as people save them: with byte-order marks, in UTF-16, or in a legacy code page."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from nivogram.model.errors import InputError, Place

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: Which bytes of every four are zero in ASCII text that has no mark.
_ZEROS = {"0101": "utf-16-le", "1010": "utf-16-be", "0111": "utf-32-le", "1110": "utf-32-be"}

#: Code pages for the Latin alphabet, the commonest first.
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "iso8859-2", "cp850", "cp852", "mac-roman")
_OTHER = ("cp1251", "cp1253", "cp866", "koi8-r", "cp1255", "cp1256", "cp932", "gb18030", "cp950", "cp949")
CODE_PAGES = _LATIN + _OTHER

#: The letters beyond ASCII that each language uses. Under the wrong code page, a text mixes languages.
_ALPHABETS = {
    "Baltic": "āčēģīķļņšūžąęėįųõäöü",
    "Czech and Slovak": "áäčďéěíĺľňóôŕřšťúůýž",
    "French": "àâçéèêëîïôœùûü",
    "German": "äöüßé",
    "Hungarian": "áéíóöőúüű",
    "Icelandic": "áðéíóúýþæö",
    "Italian": "àèéìòù",
    "Nordic": "åäöæøé",
    "Polish": "ąćęłńóśźż",
    "Portuguese": "áâãàçéêíóôõú",
    "Romanian": "ăâîşţ",
    "South Slavic": "čćđšž",
    "Spanish": "áéíñóúü",
    "Turkish": "çğıi̇öşüâ",
}
_SIGNS = "°²³µ€£§±·×–—‘’“”„«»…‰©®™ºª¿¡\u00a0"
#: What no language writes, though the wrong code page does: a sign or a capital inside a word, the č, ř, ı
#: and ş of one page seen as another's è, ø, ý and þ, and the m³ of one as another's mł.
_UNLIKELY = re.compile(
    r"[^\W\d_²³][°²³£§±×©®™º¿¡«»‰„“”…‘][^\W\d_]|[^\W\d_]{3}[³£¿]|[a-z][À-ÖØ-Þ]|\b[Èè][^\W\d_]|[èÈ][aeiounk]"
    r"|[aeiou]è[^\W\d_]|[iu]æ\b|æ[aiou]|ø[aeiíá][^\W\d_]|ý[^\W\d_]*ý|[^\W\d_]þ|[^\W\d_]ì[^\W\d_]"
    r"|\b[kcm]?m[łŗ˛]\b"
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            data = b"" if size > limit else file.read(size or limit + 1)  # a pipe has no size
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name and the folder.", Place(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", Place(path)) from None
    if max(size, len(data)) > limit:
        raise InputError(f"is larger than the limit of {limit // 2**20} MB for its kind.", Place(path))
    return data


def decode(data: bytes) -> str:
    """The text in `data`, whatever its encoding."""
    return data.decode(encoding_of(data), errors="replace")


def encoding_of(data: bytes) -> str:
    """The encoding of a text. Unicode is certain; a legacy code page is the likeliest one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = "".join(str(int(2 * head[i::4].count(0) > len(head[i::4]))) for i in range(4))
    if zeros in _ZEROS:
        return _ZEROS[zeros]
    if data.isascii():
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        return _legacy(data, error)
    return "utf-8"


def _legacy(data: bytes, error: UnicodeDecodeError) -> str:
    start = max(error.start - 2**16, 0)
    stretches = re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]*", data[start : start + 2**18])
    words = b" ".join(list(dict.fromkeys(stretches))[:500])
    as_utf8 = words.decode("utf-8", errors="replace")
    damaged = as_utf8.count("\ufffd")
    # UTF-8 that is cut short, or has had a word pasted in, is still UTF-8.
    if sum(not letter.isascii() for letter in as_utf8) >= 3 * damaged:
        return "utf-8"
    oddities = {page: _oddities(words.decode(page, errors="replace")) for page in _LATIN}
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", words)))
    # Accents come in ones and twos among plain letters; other scripts have no plain letters.
    if 2 * in_runs > sum(byte > 127 for byte in words) or (in_runs and 2 * min(oddities.values()) > in_runs):
        return _other_script(words)
    return min(oddities, key=oddities.__getitem__)


def _oddities(text: str) -> int:
    """How much in a text is foreign to the language that fits it best."""
    letters = [letter for letter in text.lower() if not letter.isascii() and letter not in _SIGNS]
    foreign = min(sum(letter not in alphabet for letter in letters) for alphabet in _ALPHABETS.values())
    return foreign + len(_UNLIKELY.findall(text))


def _other_script(words: bytes) -> str:
    """The code page of Cyrillic, Greek or Asian text."""
    from charset_normalizer import from_bytes

    japanese = words.decode("cp932", errors="replace")
    if "\ufffd" not in japanese and re.search("[ぁ-ヶ]", japanese):
        return "cp932"

    # It judges by letter frequencies, and will not look at a short text.
    best = from_bytes(b" ".join([words] * (1 + 200 // len(words))), cp_isolation=list(_OTHER)).best()
    return best.encoding if best else _OTHER[0]
