"""Each of a graph's tasks as a function, which opens its source for that call alone."""

from collections.abc import Callable, Coroutine
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any, Concatenate, ParamSpec, TypeVar

from rudikpy.context import Progress
from rudikpy.parallel.coroutines import blocking
from rudikpy.session import Tasks, Work
from rudikpy.tasks.context import Request, single_task

P = ParamSpec("P")
T = TypeVar("T")


class _SingleTask(Tasks):
    async def _perform(self, request: Request, progress: Progress | None, work: Work[T]) -> T:
        async with single_task(request, progress) as context:
            return await work(context)


def _as_function(
    method: Callable[Concatenate[Tasks, P], Coroutine[Any, Any, T]], *leading: str
) -> Callable[Concatenate[Any, P], Coroutine[Any, Any, T]]:
    """The function takes a source in the place of `self`. `leading` names its first parameters."""
    *parameters, settings = signature(method).parameters.values()
    for place, name in enumerate(leading):
        parameters[place] = parameters[place].replace(name=name)
    own_signature = Signature([*parameters, Parameter("progress", Parameter.KEYWORD_ONLY, default=None), settings])

    @wraps(method)
    async def function(*args: Any, **kwargs: Any) -> T:
        call = own_signature.bind(*args, **kwargs)
        source, *others = call.args
        return await method(_SingleTask(source, None, {}), *others, **call.kwargs)

    vars(function).update(__signature__=own_signature)
    function.__qualname__ = function.__name__
    return function


inspect_async = _as_function(Tasks.inspect_async, "source")
inspect = blocking(inspect_async)
mine_async = _as_function(Tasks.mine_async, "source")
mine = blocking(mine_async)
audit_async = _as_function(Tasks.audit_async, "source")
audit = blocking(audit_async)
vet_async = _as_function(Tasks.vet_async, "source")
vet = blocking(vet_async)
score_async = _as_function(Tasks.score_async, "source")
score = blocking(score_async)
refine_async = _as_function(Tasks.refine_async, "source")
refine = blocking(refine_async)
find_errors_async = _as_function(Tasks.find_errors_async, "source")
find_errors = blocking(find_errors_async)
predict_async = _as_function(Tasks.predict_async, "source")
predict = blocking(predict_async)
check_async = _as_function(Tasks.check_async, "source")
check = blocking(check_async)
keys_async = _as_function(Tasks.keys_async, "source")
keys = blocking(keys_async)
link_async = _as_function(Tasks.link_async, "left", "right")
link = blocking(link_async)
align_async = _as_function(Tasks.align_async, "left", "right")
align = blocking(align_async)
translate_async = _as_function(Tasks.translate_async, "target")
translate = blocking(translate_async)
evaluate_links_async = _as_function(Tasks.evaluate_links_async, "train")
evaluate_links = blocking(evaluate_links_async)
evaluate_claims_async = _as_function(Tasks.evaluate_claims_async, "train")
evaluate_claims = blocking(evaluate_claims_async)
