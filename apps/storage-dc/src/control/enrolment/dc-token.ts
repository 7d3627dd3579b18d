import { signStatement, unixNow } from '#federation';
import { DC_TOKEN } from '#service-api';
import { DcIdentity } from './enrolment.js';

export function dcToken({ id, domain, signingKey }: DcIdentity, aud: string): Promise<string> {
  const iat = unixNow();
  return signStatement(
    DC_TOKEN,
    { iss: domain, sub: id, aud, iat, exp: iat + 60 },
    { kid: id, privateKey: signingKey },
  );
}
