"""The rule evaluator: where a body holds in a `GraphIndex`.

`rule.RuleEvaluator` handles any positive or negative rule, and `arithmetic` and `dependency` the others. `chains`
follows thousands of path rules at once, and `sorting` counts a lone comparison without building its pairs. Tests hold
both of these shortcuts to the general evaluator.
"""
