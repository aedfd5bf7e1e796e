"""What to install when TeX, a class or a package is missing."""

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
    "texlive-latex-extra": "authblk cleveref comment csquotes enumitem multirow placeins titlesec todonotes",
    "texlive-fonts-extra": "bbm dsfont newtxtext newtxmath",
}


def install_hint() -> str:
    command = next((command for manager, command in _INSTALL.items() if shutil.which(manager)), None)
    if command is None:
        return "Install TeX Live (scheme 'small' or larger) with latexmk, and run again."
    return f"Install TeX with this command, and run again:\n{command}"


def supplier_hint(file: str) -> str:
    package = next((package for package, names in _DEBIAN.items() if Path(file).stem in names.split()), None)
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
