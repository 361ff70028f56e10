"""What users write against, as plain data: signatures, flags and Arrow types.

A release's `make.py` runs this under that release, so it imports only what every release has.
"""

import dataclasses
import importlib
import inspect

import hwr_core
import transforms
from schemas.accuracy import ACCURACY_SCHEMA
from schemas.results import RESULT_SCHEMA


def describe(commands):
    return {
        "signatures": _signatures(),
        "flags": {command: _flags(command) for command in commands},
        "columns": {"results": _columns(RESULT_SCHEMA), "accuracy": _columns(ACCURACY_SCHEMA)},
    }


def _signatures():
    signatures = {}
    for package in (hwr_core, transforms):
        for name in package.__all__:
            value = getattr(package, name)
            full_name = f"{package.__name__}.{name}"
            if not callable(value) or _is_exception(value):
                signatures[full_name] = []
                continue
            signatures[full_name] = _parameters(value)
            if dataclasses.is_dataclass(value):
                continue
            for method_name, method in vars(value).items():
                if inspect.isfunction(method) and not method_name.startswith("_"):
                    signatures[f"{full_name}.{method_name}"] = _parameters(method)
    return signatures


def _is_exception(value):
    return inspect.isclass(value) and issubclass(value, BaseException)


def _parameters(function):
    return [
        {
            "name": parameter.name,
            "kind": parameter.kind.name,
            "default": None if parameter.default is parameter.empty else repr(parameter.default),
        }
        for parameter in inspect.signature(function).parameters.values()
    ]


def _flags(command):
    parser = importlib.import_module(f"pipelines.{command}").make_parser()
    return {
        name: {"nargs": action.nargs, "required": action.required, "default": repr(action.default)}
        for action in parser._actions
        for name in action.option_strings or [action.dest]
    }


def _columns(schema):
    return [[column.name, str(column.type)] for column in schema]
