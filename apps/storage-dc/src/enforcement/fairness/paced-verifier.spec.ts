import { bearerProof, bearerToken, ChainVerifier, mint } from '#capability';
import { PacedVerifier } from './paced-verifier.js';

afterEach(() => jest.restoreAllMocks());

test("a subject's costly new chains must wait, but not their other chains, nor anybody else's or a forger's victim", () => {
  const namespaceKey = Buffer.alloc(32, 1);
  const real = new ChainVerifier({ namespaceKey: () => ({ secret: namespaceKey, retired: false }) });
  let clock = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => clock);
  const verifier = new PacedVerifier({ verify: (proof) => ((clock += 400), real.verify(proof)) });
  const chain = (user, pattern, key = namespaceKey) => {
    const link = { ns: 'store@a.example', keyId: 'k', tag: 1, exp: 9, audit: `user:${user}@a.example` };
    return bearerProof(
      bearerToken(mint({ namespaceKey: key, ...link, rules: [{ ops: ['read'], objects: { pattern } }] })),
    );
  };
  const outcome = (proof) => {
    try {
      return verifier.verify(proof) && 'ok';
    } catch (error) {
      return error.code;
    }
  };
  const forged = [1, 2, 3].map(() => chain('ann', 'a', Buffer.alloc(32)));
  expect(forged.map(outcome)).toEqual(Array(3).fill('bad_proof'));
  const first = chain('ann', 'a');
  expect([first, chain('ann', 'b'), chain('ann', 'c')].map(outcome)).toEqual(['ok', 'ok', 'rate_limited']);
  expect([first, chain('ann', undefined), chain('bob', 'c')].map(outcome)).toEqual(['ok', 'ok', 'ok']);
  clock += 5000;
  expect(outcome(chain('ann', 'c'))).toBe('ok');
});
