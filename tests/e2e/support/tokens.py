"""An identity server's keys, and the tokens they sign (RFC 7515, 7517 and 7519)."""
import base64
import json
import time

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils

SCOPE = "3gpp:mc:ptt_group_management_service"


def encode(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def _encode_number(number, size=None):
    return encode(number.to_bytes(size or (number.bit_length() + 7) // 8, "big"))


def claims_of(token):
    return json.loads(base64.urlsafe_b64decode(token.split(".")[1] + "=="))


def claims(identity, lifetime=600, **changes):
    """Good claims, with changes. None leaves a claim out."""
    merged = {"mcptt_id": identity, "scope": SCOPE, "exp": int(time.time()) + lifetime, **changes}
    return {name: value for name, value in merged.items() if value is not None}


def compact(header, payload, sign):
    signed = ".".join(encode(json.dumps(part).encode()) for part in (header, payload))
    return f"{signed}.{encode(sign(signed.encode()))}"


def key_set(*keys):
    return json.dumps({"keys": [key.jwk() for key in keys]})


class SigningKey:
    def token(self, payload, **header):
        return compact({"alg": self.algorithm, "kid": self.kid, **header}, payload, self.sign)

    def public_pem(self):
        return self.private.public_key().public_bytes(
            serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)


class RsaKey(SigningKey):
    algorithm = "RS256"

    def __init__(self, kid):
        self.kid = kid
        self.private = rsa.generate_private_key(65537, 2048)

    def sign(self, data, digest=hashes.SHA256):
        return self.private.sign(data, padding.PKCS1v15(), digest())

    def jwk(self):
        public = self.private.public_key().public_numbers()
        return {"kty": "RSA", "kid": self.kid, "use": "sig",
                "n": _encode_number(public.n), "e": _encode_number(public.e)}


class EcKey(SigningKey):
    algorithm = "ES256"

    def __init__(self, kid):
        self.kid = kid
        self.private = ec.generate_private_key(ec.SECP256R1())

    def sign(self, data):
        pair = utils.decode_dss_signature(self.private.sign(data, ec.ECDSA(hashes.SHA256())))
        return b"".join(number.to_bytes(32, "big") for number in pair)

    def jwk(self):
        public = self.private.public_key().public_numbers()
        return {"kty": "EC", "kid": self.kid, "crv": "P-256",
                "x": _encode_number(public.x, 32), "y": _encode_number(public.y, 32)}
