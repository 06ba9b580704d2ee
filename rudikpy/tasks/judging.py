"""The tasks that need the plausibility model. Callers import this late, since mining can start without SciPy."""

from rudikpy.tasks.audit import audit, errors
from rudikpy.tasks.audit_plan import plan_of_audit
from rudikpy.tasks.changes import Proposal
from rudikpy.tasks.completeness import completeness
from rudikpy.tasks.predict import predict
from rudikpy.tasks.verify import verify
from rudikpy.tasks.vet import vet

__all__ = ["Proposal", "audit", "completeness", "errors", "plan_of_audit", "predict", "verify", "vet"]
