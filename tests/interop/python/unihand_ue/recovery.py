"""Concealing `pid` to the AuC, for a UE whose `T_ID` is spent."""

import time
from dataclasses import dataclass

from . import points
from .codec import Reader, RejectedError, u32
from .offer import EPOCH_MESSAGE, probe
from .primitives import KEY, SIGNATURE, encapsulate, extract, seal, verify
from .radio import Radio
from .trust import Epoch, Trust


@dataclass(frozen=True)
class RecoveryKey:
    epoch: Epoch
    ek: bytes

    @staticmethod
    def fetch(trust: Trust, radio: Radio) -> "RecoveryKey":
        """Asks the cell for the key, and for its epoch's record if the UE lacks that."""
        epochs = dict(trust.epochs)

        def take(message: bytes) -> RecoveryKey:
            if message.startswith(EPOCH_MESSAGE):
                with Reader(message[2:], "the epoch record") as reader:
                    epoch = Epoch.read(reader)
                trust.authenticate(epoch)
                epochs[epoch.number] = epoch
                raise RejectedError("the recovery key has yet to come again")
            with Reader(message, "the recovery key") as reader:
                reader.expect(b"\x01\x08", "header")
                number, ek, signature = reader.number(4), reader.take(32), reader.take(SIGNATURE)
            if number not in epochs:
                radio.send(probe(b"\x01" + u32(number)))
                raise RejectedError(f"the recovery key is of epoch {number}, which is unknown")
            points.check_share(ek)
            signed = trust.domain.labelled("recovery-key", u32(number), ek)
            verify(epochs[number].auc, signed, signature, "the recovery key's signature")
            trust.require_live(epochs[number], int(time.time()))
            return RecoveryKey(epochs[number], ek)

        return radio.ask(probe(b"\x02"), take)

    def conceal(self, pid: bytes, cb: bytes, gnb: bytes) -> tuple[bytes, bytes]:
        """`Concealed`, and the alias that stands for `T_ID` in the rest of the attach."""
        domain, number = self.epoch.domain, u32(self.epoch.number)
        ct, secret = encapsulate(self.ek)
        prk = extract(domain.hash("conceal", cb, gnb, number, ct), secret)
        sealed = seal(domain.derive(prk, KEY, "conceal-key"), b"", pid)
        return number + ct + sealed, domain.derive(prk, 16, "alias")
