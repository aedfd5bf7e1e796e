"""What to install when TeX, a class or a package is missing."""

import re
import shutil
from pathlib import Path

_INSTALL = {
    "apt-get": "sudo apt-get install --no-install-recommends latexmk texlive-latex-recommended lmodern",
    "dnf": "sudo dnf install texlive-collection-latexrecommended texlive-lm latexmk",
    "zypper": "sudo zypper install texlive-latexmk texlive-collection-latexrecommended texlive-lm",
    "pacman": "sudo pacman -S texlive-binextra texlive-latexrecommended texlive-fontsrecommended",
    "apk": "sudo apk add texlive texlive-binextra texmf-dist-latexrecommended texmf-dist-fontsrecommended",
    "brew": "brew install texlive",
}
# The Debian and Ubuntu packages of the files that papers most often ask for.
_DEBIAN = {
    "texlive-latex-recommended": "booktabs caption subcaption microtype xcolor mathtools float listings setspace",
    "lmodern": "lmodern",
    "texlive-publishers": "revtex4-1 revtex4-2 apsrev4-2 elsarticle elsarticle-num IEEEtran acmart llncs mnras",
    "texlive-science": "siunitx algorithm algorithm2e algorithmic algpseudocode physics stmaryrd",
    "texlive-pictures": "tikz pgf pgfplots tikz-cd",
    "texlive-bibtex-extra": "biblatex",
    "biber": "biber",
    "texlive-fonts-recommended": "txfonts pxfonts eurosym marvosym wasysym tgtermes tgpagella tgheros",
    "texlive-latex-extra": "authblk cleveref comment csquotes enumitem multirow placeins titlesec todonotes",
    "texlive-fonts-extra": "bbm dsfont newtxtext newtxmath",
}
_USUAL_FONTS = re.compile(r"([pu](tm|cr|hv|pl|nc|bk|ag|sy|zc|zd)\w+|(zp|ec|tc|rsfs|r?[pt]x)\w+)\.(tfm|pfb)")
_MISSING = {
    r"File `(\S+\.(?:sty|cls|def|clo|ldf))' not found": "{}",
    r"Font \S+?=([\w-]+)(?: at \S+)? not loadable": "{}.tfm",
    r"Font ([\w-]+) at \d+ not found": "{}.pfb",
    r"\(file (\S+)\): cannot open (?:Type 1 font|encoding) file": "{}",
    r"Package babel Error: Unknown option [`'](\w+)'": "{}.ldf",
}


def install_hint() -> str:
    command = next((command for manager, command in _INSTALL.items() if shutil.which(manager)), None)
    if command is None:
        return "Install TeX Live (scheme 'small' or larger) with latexmk, and run again."
    return f"Install TeX with this command, and run again:\n{command}"


def missing_part(log: str) -> str | None:
    """What to do about the class, package or font that a log of LaTeX complains of."""
    if "fontspec package requires" in log:
        return "fontspec needs XeTeX or LuaTeX, and documents are set with pdflatex: load a font's own package instead"
    found = (ending.format(hit[1]) for pattern, ending in _MISSING.items() if (hit := re.search(pattern, log)))
    return next(map(supplier_hint, found), None)


def substituted_fonts(log: str) -> list[str]:
    files = dict.fromkeys(map("".join, re.findall(r"Font shape `(\w+)/([^/]+)/m/n' undefined", log)))
    return [f"Another font takes the place of one that is missing. {supplier_hint(f'{file}.fd')}" for file in files]


def supplier_hint(file: str) -> str:
    package = next((package for package, names in _DEBIAN.items() if Path(file).stem in names.split()), None)
    package = "texlive-fonts-recommended" if _USUAL_FONTS.match(file) else package
    if shutil.which("apt-get"):
        how = (
            f"install it with: sudo apt-get install --no-install-recommends {package}"
            if package
            else f"install the package that this names: apt-file search /{file} (texlive-full has all of TeX Live)"
        )
    elif manager := next(filter(shutil.which, ("dnf", "zypper")), None):
        how = f"install it with: sudo {manager} install 'tex({file})'"
    else:
        how = f"install the package that this names: tlmgr search --global --file /{file}"
    return f"LaTeX lacks {file}. If your journal supplies it, put it in the folder of your templates. Otherwise {how}"
