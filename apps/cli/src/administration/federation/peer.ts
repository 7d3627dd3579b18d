import { type Command, Option } from 'commander';
import type { Api } from '../../program/graphql/api.js';
import { change, define, family, list, lookUp, type Outcome } from '../../program/graphql/define.js';
import { time, words } from '../../program/graphql/layout.js';
import { shellWord } from '../../program/terminal/format.js';
import { disclosureCommand } from './disclosure.js';

const PEER = 'name url fingerprint status problem pairedAt';
const COLUMNS = { Domain: 'name', Status: words('status'), URL: 'url', Problem: 'problem' };
const FIELDS = { ...COLUMNS, Fingerprint: 'fingerprint', Paired: time('pairedAt') };
const ADD = 'hansa peer add south.example --url https://uas.south.example --fingerprint FINGERPRINT';

function fingerprintOption(): Option {
  const about = "the fingerprint of its root key, as that domain's administrator gave it to you";
  return new Option('--fingerprint <fingerprint>', about).makeOptionMandatory();
}

/** Nothing but the line is printed, so that it can be sent on as it is. */
async function introduction(api: Api): Promise<Outcome> {
  const own = await api.query<Record<'name' | 'url' | 'fingerprint', string>>('domain { name url fingerprint }');
  const line = ['hansa', 'peer', 'add', own.name, '--url', own.url, '--fingerprint', own.fingerprint];
  return { json: own, lines: [line.map(shellWord).join(' ')] };
}

export function peerCommand(): Command {
  return family(
    'peer',
    'Pair with other domains.',
    ['hansa peer show', ADD],
    [
      define(
        {
          usage: 'show [domain]',
          about: 'Print the command with which another administrator pairs with this domain, or show a peer.',
          examples: ['hansa peer show', 'hansa peer show south.example'],
        },
        (api, { domain }) =>
          domain === undefined
            ? introduction(api)
            : lookUp(api, { of: 'peer(name: $name)', select: PEER, fields: FIELDS }, { name: domain }),
      ),
      change({
        usage: 'add <domain>',
        about: "Trust another domain, or change a peer's URL.",
        examples: [ADD],
        options: [new Option('--url <url>', 'where its UAS is').makeOptionMandatory(), fingerprintOption()],
        mutation: 'pairPeer(input: { domain: $domain, url: $url, fingerprint: $fingerprint }) { name url fingerprint }',
        done: 'Added the peer {name}. Its administrator must add this domain too, with the line from "hansa peer show".',
      }),
      list({
        usage: 'list',
        about: 'List the paired domains, and whether they can be reached.',
        examples: ['hansa peer list'],
        field: 'peers(PAGE)',
        select: PEER,
        columns: COLUMNS,
      }),
      change({
        usage: 'confirm <domain>',
        about: "Accept a peer's new root key, after its administrator has told you the fingerprint.",
        examples: ['hansa peer confirm south.example --fingerprint FINGERPRINT'],
        options: [fingerprintOption()],
        mutation: `confirmPeerKey(domain: $domain, fingerprint: $fingerprint) { ${PEER} }`,
        done: 'Confirmed the root key of {name}.',
      }),
      change({
        usage: 'remove <domain>',
        about: 'Stop trusting a domain.',
        examples: ['hansa peer remove south.example'],
        mutation: 'unpairPeer(domain: $domain)',
        done: 'Removed the peer {domain}.',
      }),
      disclosureCommand(),
    ],
  );
}
