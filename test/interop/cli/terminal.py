"""Runs a command on a pseudo-terminal, and types the next answer at each question.

Usage: terminal.py ANSWERS_AS_JSON COMMAND...
"""
import json
import os
import pty
import sys

answers = json.loads(sys.argv[1])
child, terminal = pty.fork()
if child == 0:
    os.execv(sys.argv[2], sys.argv[2:])
unanswered = b""
while True:
    try:
        shown = os.read(terminal, 4096)
    except OSError:
        break
    if not shown:
        break
    sys.stdout.buffer.write(shown)
    unanswered += shown
    if b"?" in unanswered and unanswered.endswith((b": ", b"] ")):
        os.write(terminal, (answers.pop(0) if answers else "\x04").encode())
        unanswered = b""
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
