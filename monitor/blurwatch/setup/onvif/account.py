"""The login for ONVIF devices, from the environment or the terminal."""

import getpass
import os
import signal
import sys
from dataclasses import dataclass, field

from blurwatch.setup.inventory import SetupError

USER_VARIABLE, PASSWORD_VARIABLE = "ONVIF_USER", "ONVIF_PASSWORD"


@dataclass(frozen=True, slots=True)
class Login:
    user: str  # empty for a device that needs none
    password: str = field(repr=False)


def get_login() -> Login:
    """Asks for what the environment lacks, if there is a terminal. Raises KeyboardInterrupt on Ctrl-C."""
    user, password = os.environ.get(USER_VARIABLE), os.environ.get(PASSWORD_VARIABLE)
    if sys.stdin and sys.stdin.isatty():
        handlers = {
            each: signal.signal(each, signal.default_int_handler) for each in (signal.SIGINT, signal.SIGTERM)
        }
        try:
            if user is None:
                print("ONVIF user name (Enter for none): ", end="", file=sys.stderr, flush=True)
                user = input().strip()
            if user and password is None:
                password = getpass.getpass("Password: ")
        except EOFError:
            raise KeyboardInterrupt from None
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
    if user and password is None:
        raise SetupError(f"{USER_VARIABLE} is set, but {PASSWORD_VARIABLE} is not")
    if password and not user:
        raise SetupError(f"{PASSWORD_VARIABLE} is set, but {USER_VARIABLE} is not")
    return Login(user or "", (password or "").rstrip("\r\n"))
