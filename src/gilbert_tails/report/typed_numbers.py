"""Find what looks like a result that was typed instead of computed.

First everything is blanked out that is known to be no result, such as lengths, citations and years.
What then still has the shape of a result is a hit, unless it is a value of the config, a quantity with a unit, or part
of an address or a name. An audit lists those.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal, InvalidOperation

from gilbert_tails.errors import InputError

_ARGUMENT = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
CONSTANT = re.compile(rf"\\constant\s*({_ARGUMENT})")
_OPTIONS = r"\*?(?:\s*\[[^\]]*\])*\s*"
_UNIT = r"(?:pt|bp|pc|sp|em|ex|mm|cm|in|mu|fill?)\b(?![ ][a-z])|\\[a-z]*(?:width|height|skip|size|sep|indent)\b"
_LABEL = r"\(?(?:[A-Z]\.?)?[1-9]\d{0,2}(?:\.\d{1,2})*[a-z]?\)?(?!\.?\d|[eE][+-]?\d|\s*\\%)"
_PARTS = (
    "Section|Subsection|Chapter|Appendix|Appendice|Part|Theorem|Proposition|Lemma|Corollary|Corollarie|Conjecture"
    "|Definition|Assumption|Condition|Hypothesis|Claim|Remark|Example|Exercise|Problem|Step|Case|Table|Figure"
    "|Algorithm|Listing|Equation|Formula|Sec|Sect|Ch|Chap|App|Thm|Prop|Lem|Cor|Def|Rem|Ex|Tab|Fig|Alg|Eq|Eqn"
)
_NO_RESULT = re.compile(
    rf"""
    # Comments and the list of references
      (?<!\\)(?:\\\\)*%[^\n]*
    | \\begin\{{thebibliography\}}.*?\\end\{{thebibliography\}}
    # Commands that take names, settings or the details of a title page, and not running text
    | \\(?:definecolor(?:{_ARGUMENT}){{2}}|(?:setlength|addtolength|setcounter|fontsize|rule)(?:\\\w+|{_ARGUMENT})
        | constant|[a-zA-Z]*[cC]ite[a-z]*|(?!hyperref)[a-zA-Z]*ref|label|url|path|doi|eprint|input|include\w*|subfile
        | graphicspath|bibliography\w*|addbibresource|usepackage|RequirePackage|documentclass|[a-z]*setup|[a-z]*geometry
        | (?:tikz|pgfplots|lst)set|[hv]space|linespread|setstretch|scalebox|rotatebox|date|received|revised|accepted
        | address|affiliation|institute|e?mail|ead|orcid\w*|subjclass|pacs|ccsdesc|preprint|journal
      )(?![a-zA-Z]){_OPTIONS}{_ARGUMENT}(?:\[[\d/-]+\])?
    | \\(?:arraystretch|baselinestretch|\w+fraction)\}}?\{{[\d.]+\}}
    | \\(?:[a-z]*penalty|tolerance|[hv]badness)\s*=?\s*-?\d+
    # Layout: options such as [scale=0.75], the coordinates of a drawing, and lengths
    | \[(?:[^\[\]$]*,)?\s*(?:x?y?scale|width|height|angle|opacity|trim|page|line\ width|domain)\s*=[^\[\]$]*\]
    | \\(?:draw|fill|filldraw|path|node|coordinate|clip)\b[^;{{]*
    | \\(?:kern|[hv]skip|lower|raise)\s*-?[\d.]+[a-z]{{2}} | [\d.]+\s*(?:{_UNIT})
    # Addresses of other works, and places in them
    | (?:arXiv|doi|DOI|ISBN|ISSN|ORCID|MR):?[~\s]*\d[\w./()-]*
    | \b10\.\d{{4,}}/\S+ | https?://\S+ | \b\d{{4}}(?:-\d{{4}}){{2}}-\d{{3}}[\dX]
    | \b(?:{_PARTS})s\.?\\?[~\s]{_LABEL}(?:(?:,\s|,?\sand[~\s]|\sto[~\s]|--?){_LABEL})*
    | (?:\b(?:{_PARTS}|section|theorem|proposition|lemma|equation|eq)\.?\\?[~\s]|(?:\\S|§)[~\s]?){_LABEL}
    | \b(?:pp?\.|pages?|[Vv]ol\.|[Nn]o\.)\\?[~\s]*\d+(?:--?\d+)?(?!\.?\d)
    | \b97[89]-\d-[\dX-]+(?:/\d\d/\\\$[\d.]+)? | \b\d\d\.\d\d\.[-+a-zA-Z][a-z]\b | \bCC[ -]BY[\w-]*[~\s]\d\.\d
    | (?:\\textbf\{{\d+\}}|\{{\\bf\s\d+\}}),?[~\s]\d+(?:--?\d+)?[~\s]\(\d{{4}}\)
    # Versions, dates, and names with digits in them, such as files and grants
    | (?:\b(?:[Vv]ersion|[Rr]elease|Python|Num[bP][ay]|SciPy|Snakemake|Julia|MATLAB|Ubuntu)[~\s]|\bv)\d+(?:\.\d+)+
    | (?<![\d.])\d+\.\d+(?:\.\d+)+ | \b\d{{4}}-\d\d-\d\d\b | \b\d\d[A-Z]\d\d\b
    | (?<![\\\w.])\w(?:[\w./-]|\\_)*\.(?:pdf|png|jpe?g|eps|svg|tex|bib|csv|txt|dat|py|ya?ml|json|parquet)\b
    | (?<![\\\w.])(?:[A-Z]{{2,}}[-/]?|[a-zA-Z]+(?:\\_)?)\d(?:[\w/-]|\\_)*+(?!\.\d)
    | \b9[05]\\%
    """,
    re.VERBOSE | re.DOTALL,
)
# In a sentence about funding, a long whole number is that of a grant.
_FUNDING = re.compile(
    r"\b(?:grants?|awards?|funded|funding|fellowship|contract|project[\s-](?:number|no|id))\b(?:(?!\n\n|\.\s+[A-Z\\]).)*",
    re.IGNORECASE | re.DOTALL,
)
_GRANT = re.compile(r"(?<![\d.,])\d{3,}(?:[-/]\w+)*(?![.,]?\d)")
_YEAR = re.compile(r"(?<![\w.])(?:1[89]|20)\d\d(?:--?\d\d(?!\d))?(?![.,]?\d)")
# Four digits that could be a year still count as a result where the words around them say so.
_BEFORE_A_VALUE = re.compile(
    r"""(?: \b(?:is|are|was|were|equals?|about|roughly|than|at|reach(?:es|ed)?|exceeds?|gives?)
          | \b(?:quantile|gain|mean|median|count|value|factor|total|number|threshold|ratio|variance)s?(?:\sof)?
          | [&$=<>] | \\(?:approx|[lg]eq?|sim) )[~\s]*$""",
    re.VERBOSE,
)
_AFTER_A_VALUE = re.compile(r"[~\s]*(?:[&$]|\\(?:pm|%)|(?:edges|points|samples|times|triangles|vertices|runs)\b)")
_RESULT_LIKE = re.compile(
    r"""
      (?<![\w.])\d+(?:\.\d+)?[eE][+-]?\d+
    | \d*(?:\.\d+)?[\s{]*\\(?:times|cdot)[\s}]*10\^(?:\{[^{}]*\}|\S)
    | 10\^\{?-\d+\}?
    | (?<![\d.])(?:\d*\.\d{2,}|[1-9]\d*\.\d)
    | (?<![\d.])\d{1,3}(?:(?:,|\{,\}|\\,)\d{3})+
    | (?<![\d.])\d{3,}
    | \d[\d.]*(?:\\,|~|\s)?\\%
    | \d[\d.]*\s*\\pm
    | \d\d+\$?(?:[ ~]times|-fold)
    """,
    re.VERBOSE,
)
_UNITS = (
    r"(?:[kMGTmµμn]|\\(?:text)?mu\$?\s*)?(?:m|s|Hz|Wh?|J|e?V|Pa|Ah|g|B|bps|b/s|bit/s|bits?)|dB\w?|ha|min|h|mA|[KMGT]iB|K|ppm"
    r"|(?:kilo|milli|micro|centi)?(?:met(?:re|er)|second|byte)s?|(?:minute|hour|day|week|month|year|hectare|mile)s?"
)
_UNIT_AFTER = re.compile(
    rf"(?:[\s~$}}-]|\\times\s*[\d.]+|\\[,;:! ]|\\(?:math|text)(?:rm|normal)?\s*\{{|\\(?:si|unit)\{{)*+"
    rf"(?:(?:{_UNITS})(?![\w'(_=])|°|\^\{{?\\circ)"
)
_QUANTITY = re.compile(rf"\\(?:SI|qty|ang)(?:range|list|product)?{_OPTIONS}(?:{_ARGUMENT}){{1,3}}+(?<!\\percent\}})")
_TITLE_PAGE = re.compile(
    r"\\(?:author|thanks|affil|institution|streetaddress|postcode|city|IEEE(?:authorblock[AN]|pubid|membership)"
    rf"|markboth|acm[A-Z]\w*|tnotetext|fntext|cortext){_OPTIONS}{_ARGUMENT}"
)
# A whole number beside a proper name, as in "221 College Road" and "Beijing 100084", or any after an acronym.
_NAME_AFTER = re.compile(
    r"(?:[ -]\d+)*[a-zA-Z]?,?[~\s](?:[A-Z]\.\s?)*(?:(?!Monte|Poisson|Gilbert)[A-ZÀ-Þ]\w|(?:rue|avenue)\b)"
)
_NAME_BEFORE = re.compile(
    r"(?:(?:[\w,;}\\][~\s]+|\\\\)[A-ZÀ-Þ][\w-]+|\b(?:Room|Box|Suite|Building|Tel|Phone|Fax))"
    r"[.,:]?[~\s][\d\s()+-]*$|\+[\d\s()-]+\s$"
)
_ACRONYM_BEFORE = re.compile(
    r"\b(?:IEEE|ISO|IEC|RFC|ITU(?:-[RT])?|ETSI|3GPP|T[RS]|EN|DIN|Bluetooth)[~\s](?:Std\.?[~\s])?$"
)
# Template syntax that no template will read: in a plain file, or between other brackets than ours.
_TAG = re.compile(
    r"<<[-+]?\s*(?:\w+(?:\.\w|[(\[]|\s*\|\s*\w)|title\b)[^\n]*?>>"
    r"|[<{]%[-+]?\s*(?:for|if|set|include|import|from|macro|call|end\w+)\b[^\n]*?%[>}]"
    r"|<\#[^\n]*\#>|\b(?:number|table|figure|derive)\(\s*(?:data\.|row\b|['\"]\w)[^\n]{0,40}"
)
_NO_TAG = re.compile(
    r"(?<![\\<{])%(?!>|\})[^\n]*"
    r"|\\begin\{([Vv]erbatim|lstlisting|minted)\}.*?\\end\{\1\}|\\verb(\W).*?\2|\\texttt" + _ARGUMENT,
    re.DOTALL,
)
_EVENT_OR_ID = re.compile(r"^.[a-z_]+ [<>]=? |^\S*[a-z]/\S*$")


def printable_text(tokens: Iterable[tuple[int, str, str]]) -> str:
    """From Jinja's lexer: a template's text and the strings in it that could be printed, each on its own line."""
    lines: dict[int, str] = {}
    for first_line, kind, value in tokens:
        printable = kind == "data" or (kind == "string" and not _EVENT_OR_ID.search(value))
        for line, text in enumerate(value.split("\n") if printable else ["\0"], first_line):
            lines[line] = lines.get(line, "") + text
    return "\n".join(lines.get(line, "") for line in range(1, max(lines, default=0) + 1))


def _blank(match: re.Match[str]) -> str:
    return "\0" + "\n" * match[0].count("\n")


def _blank_year(match: re.Match[str]) -> str:
    before, after = match.string[max(match.start() - 30, 0) : match.start()], match.string[match.end() :][:30]
    return match[0] if _BEFORE_A_VALUE.search(before) or _AFTER_A_VALUE.match(after) else "\0"


def _values(hit: str) -> set[Decimal]:
    """What a hit may stand for."""
    text = re.sub(r"[\s{}$~]|\\,|,|\\pm|times$|-fold", "", hit)
    text = re.sub(r"(?:\\times|\\cdot)10\^", "e", re.sub(r"^(?:\\times|\\cdot)?10\^", "1e", text))
    try:
        value = Decimal(text.removesuffix(r"\%")).scaleb(-2 * text.endswith("%"))
    except InvalidOperation:
        return set()
    return {value, 1 - value} if "%" in text else {value}


def _hits(text: str, settings: Collection[str]) -> Iterator[tuple[int, str, bool]]:
    """The line and the text of each, and whether it is excused."""
    text = _NO_RESULT.sub(_blank, text)
    text = _FUNDING.sub(lambda sentence: _GRANT.sub(_blank, sentence[0]), text)
    text, known = _YEAR.sub(_blank_year, text), {*map(Decimal, settings)}
    spans = [match.span() for pattern in (_QUANTITY, _TITLE_PAGE) for match in pattern.finditer(text)]
    for hit in _RESULT_LIKE.finditer(text):
        rest = re.match(r"(?:\s?\\%|\d*)", text[hit.end() :][:9])
        typed, before = hit[0].strip() + (rest[0] if rest else ""), text[max(hit.start() - 40, 0) : hit.start()]
        in_a_name = typed.isdigit() and (_NAME_AFTER.match(text, hit.end()) or _NAME_BEFORE.search(before))
        is_named = in_a_name or _ACRONYM_BEFORE.search(before) or _UNIT_AFTER.match(text, hit.end())
        is_excused = is_named or _values(typed) & known or any(start < hit.start() < stop for start, stop in spans)
        yield text.count("\n", 0, hit.end()) + 1, typed if is_excused else hit[0].strip(), bool(is_excused)


def typed_numbers(text: str, file: str, settings: Collection[str] = ()) -> list[str]:
    """One message for each hit in LaTeX source. `settings` are the numbers of the config."""
    hits = _hits(text, settings)
    return [f"{file}:{line}: '{hit}' looks like a typed result." for line, hit, is_excused in hits if not is_excused]


def excused_numbers(text: str, settings: Collection[str]) -> list[str]:
    return [hit for _, hit, is_excused in _hits(text, settings) if is_excused]


def unfilled_tags(text: str, file: str, is_template: bool) -> list[str]:
    text, name = _NO_TAG.sub(_blank, text), file.rpartition("/")[2]
    advice = "Write << value >> and <% statement %>."
    if not is_template:
        advice = f"Call the file {name}.j2, and read it with <% include '{name}.j2' %>."
        advice = advice if name.endswith(".tex") else "Tags are filled only in the paper and in .tex.j2 files."
    lines = ((text.count("\n", 0, hit.start()) + 1, hit[0].partition("\0")[0]) for hit in _TAG.finditer(text))
    return [f"{file}:{line}: '{tag:.60}' would be printed as it stands. {advice}" for line, tag in lines]


def refuse(hits: Sequence[str]) -> None:
    if hits:
        advice = r" Print results with << number(row, field) >>, and mark a true constant as \constant{...}"
        ordered = sorted(dict.fromkeys(hits), key=lambda hit: hit.endswith("typed result."))
        raise InputError("\n".join(ordered) + advice * ordered[-1].endswith("typed result."))
