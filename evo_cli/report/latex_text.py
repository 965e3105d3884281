"""Any text as ASCII that plain pdflatex prints, with no package and in the default fonts."""

import re
import unicodedata

from evo_cli.report.terminal import printable

SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "[": "{[}",  # at the start of a row, these two would be read as options of \\
    "*": "{*}",
    "–": "{--}",
    "—": "{---}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "°": r"$^\circ$",
    "−": "$-$",
    "⁻": "$^-$",
}
SPECIAL |= {raised: f"$^{digit}$" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
SPECIAL |= {lowered: f"$_{digit}$" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")}


def _spelled(characters: str, spellings: str, form: str = "{}") -> dict[str, str]:
    return dict(zip(characters, map(form.format, spellings.split()), strict=True))


SPECIAL |= _spelled("ßæÆœŒøØłŁı", "ss ae AE oe OE o O l L i", r"\{}{{}}")
SPECIAL |= _spelled(
    "αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ×·±≤≥≠≈∞→←√÷",
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi "
    "Omega times cdot pm leq geq neq approx infty rightarrow leftarrow surd div",
    r"$\{}$",
)
SPECIAL |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧοđĐ", "ABEZHIKMNOPTXodD", strict=True))
CYRILLIC = _spelled(
    "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",
    "a b v g d e yo zh z i y k l m n o p r s t u f kh ts ch sh shch {''} y {'} e yu ya i yi ye g",
)
SPECIAL |= CYRILLIC | {letter.upper(): latin.capitalize() for letter, latin in CYRILLIC.items()}
ACCENTS = _spelled(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327\u0328",
    "` ' ^ ~ = u . \" r H v d c c c",  # the default fonts have a cedilla, but no ogonek
)


def _character(character: str) -> str:
    if character in SPECIAL or character.isascii():
        return SPECIAL.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and all(mark in ACCENTS for mark in marks):
        text = r"\i" if base == "i" and unicodedata.combining(marks[0]) == 230 else _character(base)
        for mark in marks:
            text = f"\\{ACCENTS[mark]}{{{text}}}"
        return text
    if (plainer := unicodedata.normalize("NFKC", character)) != character:
        return "".join(map(_character, plainer))
    return f"{{[}}U+{ord(character):04X}]"


def escape(text: str) -> str:
    """Cyrillic is transliterated. What else the fonts lack shows as its code, such as [U+1F600]."""
    text = unicodedata.normalize("NFC", re.sub(r"\s", " ", printable(text)))
    pieces = re.split(r"(?<=-)(?=-)|(?<=')(?=')", text)  # which would join as ligatures
    return "{}".join("".join(map(_character, piece)) for piece in pieces)
