"""Bytes to text. Unicode shows itself; a Windows code page has to be told from the words it makes."""

import codecs
import re

from lotwise.inputs.layouts.headers import has_canonical_header
from lotwise.inputs.messages import InputError, Log, Question, quoted, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_ALPHABETS = {
    "cp1252": ("äöüßéøµ", "àâæçéèêëîïôœùûüø", "áéíóúñüø", "áàâãçéêíóôõúø", "àèéìòù", "åäöæøéü"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıİöşü",),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
}
_CODE_PAGES = [*_ALPHABETS, "cp1257", "cp1255", "cp1256", "cp932", "cp936", "cp949", "cp950", "cp850", "mac_roman"]
_WORD = re.compile(rb"[A-Za-z\x80-\xff][\x40-\x7b\x7d\x7e\x80-\xff]*")
_SIGN_IN_A_WORD = re.compile(r"[^\W\d¹²³][£¥¹¼½¾¿¡¯¦¤¨¸¬†‡‰ˆ˜„‚\ufffd]|[£¥¹²³¼½¾¯¦¤¨¸¬†‡‰ˆ˜\ufffd][^\W\d¹²³]")
_SAVE_AGAIN = "Save it again as CSV (UTF-8) or as an .xlsx workbook."


def decode(name: str, data: bytes, code_page: str | None, log: Log) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise refusal(name, f"It starts as {marked}, but byte {error.start:,} is damaged.", _SAVE_AGAIN) from None
        _require_text(name, data.decode("latin-1"))
        text = _from_code_page(name, data, code_page, log)
    if has_canonical_header(text) and "\x00" not in text:  # a name that Lotwise wrote may hold any other character
        return text.replace("\n\ufeff", "\n").rstrip("\x1a")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    _require_text(name, text)
    return text


def _require_text(name: str, text: str) -> None:
    if re.search("[\x00-\x08\x0e-\x19]", text):
        raise refusal(name, "This is not a text file, a workbook or a zip.", _SAVE_AGAIN)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) <= len(data[:2000]) / 8:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _from_code_page(name: str, data: bytes, chosen: str | None, log: Log) -> str:
    if chosen:
        try:
            return data.decode(chosen)
        except (LookupError, ValueError):
            raise refusal(name, f"It cannot be read with --encoding {quoted(chosen)}.", _SAVE_AGAIN) from None
    start = max(0, re.search(rb"[\x80-\xff]|$", data).start() - 40)  # type: ignore[union-attr]
    words = [word for word in dict.fromkeys(_WORD.findall(data[start : start + 200_000])) if not word.isascii()]
    sample = b" ".join(words[:300])
    if any(word.decode("utf-8", "ignore").encode() == word for word in words) and not _is_language(sample, "cp1252"):
        raise refusal(name, "It mixes UTF-8 with another encoding.", _SAVE_AGAIN)
    candidates = ["cp1252"] if _is_language(sample, "cp1252") else _ranked(sample)
    for page in candidates:
        if _is_language(sample, page) and "\ufffd" not in (text := data.decode(page, "replace")):
            wording = "read in code page {page}, as in {word:quoted} (see --encoding)."
            log.notice(name, "code_page", wording, page=page, word=words[0].decode(page))
            return text
    readings = ", ".join(f"{quoted(words[0].decode(page, 'replace'))} in {page}" for page in candidates[:4])
    question = f"It is not Unicode, and its encoding is unclear: one word reads {readings}. Which is it?"
    raise InputError(questions=[Question("encoding", question, tuple(candidates), name)])


def _ranked(sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    likely = [page.replace("gbk", "cp936") for match in matches for page in match.could_be_from_charset]
    pages = dict.fromkeys([*likely, *_CODE_PAGES])
    return [page for page in pages if "\ufffd" not in sample.decode(page, "replace")]


def _is_language(sample: bytes, page: str) -> bool:
    """In this code page, the words use the letters of one language, and as words do."""
    text = sample.decode(page, "replace")
    if page not in _ALPHABETS or "\ufffd" in text or _SIGN_IN_A_WORD.search(text):
        return False
    letters = {char if char == "İ" else char.lower() for char in text if char.isalpha() and not char.isascii()}
    if page in ("cp1251", "cp1253"):
        wordlike = not re.search("[A-Za-z°·]", text) and all(
            w.isupper() or w[1:] == w[1:].lower() for w in text.split()
        )
    else:
        longest_run = 2 if page == "cp1252" else 4
        wordlike = not re.search(rf"[^\W\x00-\x7f]{{{longest_run + 1}}}|[a-z][ÁÀÂÃÅÈÊËÌÍÎÏÒÓÔÕÙÚÛŠŸŽ]", text)
    foreign = letters - set("ºªµø")
    fits = any(foreign <= set(alphabet) for alphabet in _ALPHABETS[page])
    # Catalogues mix Western languages, so letters that the other code pages do not claim may come from any of them.
    return wordlike and (fits or (page == "cp1252" and foreign <= set("äöüßéáàâçñíóúôîëå")))
