import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { discoverCa } from '#client';
import { DESCRIPTOR, fingerprintOf, publicKeyOf, signStatement, unixNow } from '#federation';

const newKey = () => generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;

test('only the CA in a current descriptor that the root key signed is believed', async () => {
  const root = newKey();
  const rootKey = publicKeyOf(root);
  let signed;
  const server = createServer((_request, response) => response.end(JSON.stringify({ signed, tlsCa: 'unsigned' })));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const discover = async (privateKey, exp) => {
    const claims = {
      iss: 'north.example',
      iat: exp - 600,
      exp,
      rootKey,
      keys: [],
      services: { uas: url },
      tlsCa: 'signed',
    };
    signed = await signStatement(DESCRIPTOR, claims, { kid: 'root', privateKey });
    return discoverCa(url, await fingerprintOf(rootKey));
  };
  try {
    expect(await discover(root, unixNow() + 600)).toBe('signed');
    await expect(discover(newKey(), unixNow() + 600)).rejects.toMatchObject({ code: 'untrusted_domain' });
    await expect(discover(root, unixNow() - 600)).rejects.toMatchObject({ code: 'untrusted_domain' });
  } finally {
    server.close();
  }
});
