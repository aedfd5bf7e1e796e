"""Which methods exist, and which of them a question may use."""

from gilbert_tails.errors import InputError
from gilbert_tails.estimators.method import Method, plain_work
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
)
NAMES = (AUTO, *METHODS)


def check(question: Question, method: str, gamma: float | None) -> None:
    """Refuse, before any work, what cannot be run."""
    if gamma is not None:
        if method == AUTO or not METHODS[method].takes_gamma:
            takers = " and ".join(name for name, each in METHODS.items() if each.takes_gamma)
            raise InputError(f"gamma is a setting of {takers}, not of {method}")
        if not 1 <= gamma <= MAX_GAMMA:
            raise InputError(f"gamma must be from 1 to {MAX_GAMMA:g}, not {gamma:g}")
    if question.certainty is not None:
        return
    if method != AUTO and not METHODS[method].supports(question):
        others = (name for name, each in METHODS.items() if each.supports(question))
        raise InputError(
            f"{method} does not apply to '{question.event.text}' in this model: it needs {METHODS[method].needs}. "
            f"Use one of: {', '.join([AUTO, *others])}"
        )
    if not is_exact(question, method):
        question.check_size()


def is_exact(question: Question, method: str) -> bool:
    """Whether the answer comes from a closed form, without sampling."""
    return question.certainty is not None or (method in (AUTO, "exact") and METHODS["exact"].supports(question))


def planned_work(question: Question, method: str) -> float:
    """Of one sample, before anything has run. `auto` has not chosen yet, so it counts as a method of middle cost."""
    return 3 * plain_work(question) if method == AUTO else METHODS[method].work(question)
