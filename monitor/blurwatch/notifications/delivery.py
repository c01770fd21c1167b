"""Makes one attempt to send a message, by whichever means its target takes."""

from blurwatch.history.outbox import Message
from blurwatch.notifications.attempt import Attempt, DeliveryError
from blurwatch.notifications.target import Target


def deliver(target: Target, message: Message, attempt: Attempt) -> None:
    """Raises nothing but DeliveryError. What concerns only some recipients is noted in `attempt`."""
    try:
        if target.kind == "apprise":
            from blurwatch.notifications import services

            services.send(target, message, attempt)
        elif target.kind == "webhook":
            from blurwatch.notifications import webhook

            webhook.send(target, message)
        else:
            from blurwatch.notifications import chat

            chat.send(target, message)
    except DeliveryError:
        raise
    except Exception as error:  # its text may quote the address
        raise DeliveryError(f"sending failed with {type(error).__name__}") from None
