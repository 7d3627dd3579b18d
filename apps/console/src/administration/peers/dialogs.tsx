import { Text, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { request, uas } from '../../base/api';
import { ConfirmDialog, FormDialog, NameField } from '../../base/components';

const PAIR = uas(`mutation PairPeer($input: PairPeerInput!) { pairPeer(input: $input) { name } }`);
const CONFIRM_KEY = uas(
  `mutation ConfirmPeerKey($domain: String!, $fingerprint: String!) { confirmPeerKey(domain: $domain, fingerprint: $fingerprint) { name } }`,
);
const UNPAIR = uas(`mutation UnpairPeer($domain: String!) { unpairPeer(domain: $domain) }`);

function FingerprintField(): ReactNode {
  return (
    <TextInput
      name="fingerprint"
      label="Fingerprint"
      description="Get it from its administrator by a way that you trust, such as a call."
      maxLength={256}
      autoComplete="off"
      spellCheck={false}
      required
    />
  );
}

export function PairDialog(): ReactNode {
  return (
    <FormDialog
      title="Pair with a domain"
      submit="Pair"
      done={({ pairPeer }: { pairPeer: { name: string } }) =>
        `Paired with ${pairPeer.name}. Its administrator must pair with this domain too.`
      }
      onSubmit={(field) =>
        request(PAIR, {
          input: { domain: field('domain').trim(), url: field('url').trim(), fingerprint: field('fingerprint').trim() },
        })
      }
    >
      <NameField name="domain" label="Domain" description={null} placeholder="north.example" maxLength={253} />
      <TextInput
        name="url"
        type="url"
        label="Address of its UAS"
        placeholder="https://uas.north.example"
        maxLength={2048}
        required
      />
      <FingerprintField />
    </FormDialog>
  );
}

export function ConfirmKeyDialog({ domain }: { domain: string }): ReactNode {
  return (
    <FormDialog
      title={`Trust the new key of ${domain}?`}
      submit="Trust the key"
      danger
      done="The new key is trusted."
      onSubmit={(field) => request(CONFIRM_KEY, { domain, fingerprint: field('fingerprint').trim() })}
    >
      <Text size="sm">
        Either the domain was set up anew, or somebody is posing as it. Its virtual groups must be joined again.
      </Text>
      <FingerprintField />
    </FormDialog>
  );
}

export function UnpairDialog({ domain }: { domain: string }): ReactNode {
  return (
    <ConfirmDialog
      title={`Unpair ${domain}?`}
      submit="Unpair"
      done={`${domain} is no longer a peer.`}
      onSubmit={() => request(UNPAIR, { domain })}
    >
      It is taken out of this domain's virtual groups, and its own stop counting here. Credentials that rest on them are
      revoked.
    </ConfirmDialog>
  );
}
