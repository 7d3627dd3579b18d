import { generateKeyPairSync, sign, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:https';
import { connect } from 'node:tls';
import { channelToken, TLS_EXPORTER } from '#capability';
import { startRig } from '../rig.js';

/** The least self-signed certificate for `localhost`, so that no key is checked in and no tool is needed. */
function selfSigned() {
  const der = (tag, ...parts) => {
    const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
    const length = body.length < 128 ? [body.length] : [0x81, body.length];
    return Buffer.concat([Buffer.from([tag, ...length]), body]);
  };
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const ed25519 = der(0x30, der(6, [0x2b, 0x65, 0x70]));
  const name = der(0x30, der(0x31, der(0x30, der(6, [0x55, 4, 3]), der(12, 'localhost'))));
  const validity = der(0x30, der(23, '200101000000Z'), der(23, '491231000000Z'));
  const signed = der(
    0x30,
    der(2, [1]),
    ed25519,
    name,
    validity,
    name,
    publicKey.export({ format: 'der', type: 'spki' }),
  );
  const certificate = new X509Certificate(der(0x30, signed, ed25519, der(3, [0], sign(null, signed, privateKey))));
  return { certificate: certificate.toString(), key: privateKey.export({ format: 'pem', type: 'pkcs8' }) };
}

const tls = selfSigned();
let rig;
beforeAll(async () => {
  rig = await startRig({}, { tls });
  await rig.start();
});
afterAll(() => rig.close());

async function open(maxVersion) {
  const socket = connect({ ...rig.settings.listen, servername: 'localhost', ca: tls.certificate, maxVersion });
  await once(socket, 'secureConnect');
  const exporter = socket.exportKeyingMaterial(TLS_EXPORTER.length, TLS_EXPORTER.label, Buffer.alloc(0));
  return { socket, token: channelToken(rig.mint(), exporter) };
}

async function put({ socket, token }) {
  const headers = { authorization: `Hansa-Channel ${token}` };
  const sent = request(rig.url('bound'), { method: 'PUT', headers, createConnection: () => socket }).end('text');
  const [answer] = await once(sent, 'response');
  socket.destroy();
  return answer.headers['hansa-error'] ?? answer.statusCode;
}

test('a channel proof works on its own TLS 1.3 connection and on no other', async () => {
  const own = await open('TLSv1.3');
  expect(await put({ ...(await open('TLSv1.3')), token: own.token })).toBe('bad_proof');
  expect(await put(own)).toBe(201);
});

test('a channel proof is refused on TLS 1.2', async () => {
  expect(await put(await open('TLSv1.2'))).toBe('bad_proof');
});
