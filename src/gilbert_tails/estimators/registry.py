"""Which methods exist, and which of them a question may use."""

from gilbert_tails.errors import InputError
from gilbert_tails.estimators.method import Method, plain_work
from gilbert_tails.model.forms import forms
from gilbert_tails.model.question import Question
from gilbert_tails.registry import Registry

AUTO = "auto"
MAX_GAMMA = 100.0
METHODS = Registry[Method](
    exact=".estimators.methods.exact:METHOD",
    crude=".estimators.methods.crude:METHOD",
    sweep=".replication.samplers.sweep:METHOD",
    conditional=".estimators.methods.conditional:METHOD",
    thinning=".replication.samplers.thinning:METHOD",
    clustering=".replication.samplers.clustering:METHOD",
    tilted=".estimators.methods.tilted:METHOD",
    clump=".estimators.methods.clump:METHOD",
    blocked=".estimators.methods.blocked:METHOD",
    planted=".estimators.methods.planted:METHOD",
    annealed=".estimators.methods.annealed:METHOD",
    tempered=".estimators.methods.tempered:METHOD",
)
RACING = ("crude", "conditional", "tilted", "clump", "blocked", "planted", "annealed", "tempered")
NAMES = (AUTO, *METHODS)


def form_for(question: Question, method: str) -> Question | None:
    """The way to state the event that the method serves best."""
    served = forms(question) if question.model.space.is_box or METHODS[method].anywhere else ()
    return min(filter(METHODS[method].supports, served), key=METHODS[method].detour, default=None)


def is_certain(question: Question) -> bool:
    """Whether the event is known to be certain or impossible."""
    return any(form.certainty is not None for form in forms(question))


def check(question: Question, method: str, gamma: float | None) -> None:
    """Refuse, before any work, what cannot be run."""
    if gamma is not None:
        if method == AUTO or not METHODS[method].takes_gamma:
            takers = " and ".join(name for name, each in METHODS.items() if each.takes_gamma)
            raise InputError(f"gamma is a setting of {takers}, not of {method}")
        if not 1 <= gamma <= MAX_GAMMA:
            raise InputError(f"gamma must be from 1 to {MAX_GAMMA:g}, not {gamma:g}")
    if is_certain(question):
        return
    if method != AUTO and not form_for(question, method):
        others = (name for name in METHODS if form_for(question, name))
        needs = METHODS[method].needs if question.model.space.is_box or METHODS[method].anywhere else "a plain box"
        raise InputError(
            f"{method} does not apply to '{question.event.text}' in this model: it needs {needs}. "
            f"Use one of: {', '.join([AUTO, *others])}"
        )
    if not is_exact(question, method):
        question.check_size()


def is_exact(question: Question, method: str) -> bool:
    """Whether the answer comes from a closed form, without sampling."""
    return is_certain(question) or (method in (AUTO, "exact") and METHODS["exact"].supports(question))


def planned_work(question: Question, method: str) -> float:
    """Of one sample, before anything has run. `auto` has not chosen yet, so it counts as a method of middle cost."""
    return 3 * plain_work(question) if method == AUTO else METHODS[method].work(form_for(question, method) or question)
