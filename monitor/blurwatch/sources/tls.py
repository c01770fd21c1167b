"""Which servers are trusted. FFmpeg's own default differs by version, and may not find the system's roots."""

import socket
import ssl

import certifi


def authorities() -> str:
    """The file of root certificates: the one that SSL_CERT_FILE names, the system's, or else Mozilla's."""
    return ssl.get_default_verify_paths().cafile or certifi.where()


def tls_options(verify: bool) -> dict[str, str]:
    return {"tls_verify": "1", "ca_file": authorities()} if verify else {"tls_verify": "0"}


def secured(connection: socket.socket, host: str, verify: bool) -> socket.socket:
    context = ssl.create_default_context(cafile=authorities())
    if not verify:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context.wrap_socket(connection, server_hostname=host)


def handshake_problem(host: str, port: int, verify: bool, timeout: float) -> str | None:
    """Tries the TLS handshake again to learn what is wrong, as FFmpeg gives one code for every failure."""
    try:
        context = ssl.create_default_context(cafile=authorities())
    except OSError:
        return f"there are no certificates in {authorities()}"
    try:
        with socket.create_connection((host, port), timeout) as connection:
            context.wrap_socket(connection, server_hostname=host).close()
    except ssl.SSLCertVerificationError as error:
        remedy = "name its issuer in SSL_CERT_FILE, or give --no-verify-tls (verify_tls = false)"
        return f"its certificate is not trusted ({error.verify_message}); {remedy}" if verify else None
    except (ssl.SSLError, ConnectionResetError):
        return "the server does not speak TLS on this port"
    except OSError:
        pass
    return None
