"""`truegap verify`."""

from typing import Annotated

from typer import Exit

from truegap.cli.help import Panel, argument

EXAMPLES = """
# Make a certificate, and check it.
truegap solve examples/jobs.csv --certificate proof.json
truegap verify proof.json

# Save the verifier, for a reader who does not have truegap.
truegap verify --save-verifier verifier.py
"""


def command(
    path: Annotated[
        str | None,
        argument(
            "[PATH]",
            "A certificate from `solve --certificate`, or the folder of a study that ran with "
            "`compare --certify`.",
        ),
    ] = None,
    save_verifier: Annotated[
        str | None,
        Panel.OUTPUT.option(
            "FILE", "Write the verifier as one Python file, which needs only NumPy."
        ),
    ] = None,
) -> None:
    """Check a proof of optimality, trusting no solver.

    A certificate is a file that holds an instance, a schedule, and a proof of a lower bound. The
    verifier checks them with code of its own. The exit status is 1 if a claim does not hold.
    """
    from truegap import certificates
    from truegap.models.errors import InputError
    from truegap.models.runtime.output import refuse_to_replace

    if path is None and save_verifier is None:
        raise InputError(
            "Name a certificate or a study's folder to check, or give --save-verifier FILE.py."
        )
    if save_verifier is not None:
        refuse_to_replace([path] if path else [], save_verifier)
        certificates.save_verifier(save_verifier)
        print(f"Wrote {save_verifier}. Run it as: python {save_verifier} CERTIFICATE")
    if path is not None:
        verification = certificates.verify(path)
        print(verification)
        raise Exit(0 if verification.valid else 1)
