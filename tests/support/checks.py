"""Asking what is wrong with an input."""

import pytest

from dijkring import InputError


def faults_of(function, *arguments):
    """The faults that a call is refused with, as the user reads them."""
    with pytest.raises(InputError) as caught:
        function(*arguments)
    return [str(each) for each in caught.value.faults]


def mentions(messages, *words):
    """Whether one message has all the words."""
    return any(all(word in str(message) for word in words) for message in messages)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
