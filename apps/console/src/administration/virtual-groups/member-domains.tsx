import { Button, Text } from '@mantine/core';
import { useDebouncedState } from '@mantine/hooks';
import { IconBuilding } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { request, uas, useGraphql, usePagedList } from '../../base/api';
import {
  ConfirmDialog,
  DataTable,
  FormDialog,
  NameField,
  PrincipalBadge,
  RowButton,
  Section,
  useDialog,
} from '../../base/components';
import { settings } from '../../base/settings';
import { MembershipBadge } from './membership-badge';

const DOMAINS = uas(`query MemberDomains($principal: String!, $after: String, $search: String) {
  virtualGroup(name: $principal) { domains(after: $after, search: $search) { totalCount pageInfo { hasNextPage endCursor } nodes { name fingerprint status } } }
}`);
const PEERS = uas(`query PeerNames($search: String) { peers(first: 20, search: $search) { nodes { name } } }`);
const INVITE = uas(
  `mutation InviteDomain($principal: String!, $domain: String!) { inviteDomain(virtualGroup: $principal, domain: $domain) { name } }`,
);
const REMOVE = uas(
  `mutation RemoveDomain($principal: String!, $domain: String!) { removeDomain(virtualGroup: $principal, domain: $domain) { name } }`,
);

function InviteDialog({ principal }: { principal: string }): ReactNode {
  const [search, setSearch] = useDebouncedState('', 200);
  const peers = useGraphql(PEERS, { search }).data?.peers.nodes ?? [];
  return (
    <FormDialog
      title="Invite a domain"
      submit="Invite"
      done="The invitation waits for its administrator."
      onSubmit={(field) => request(INVITE, { principal, domain: field('domain').trim() })}
    >
      <NameField
        name="domain"
        label="Domain"
        description="One of this domain's peers."
        maxLength={253}
        list="peers"
        onChange={(event) => setSearch(event.currentTarget.value)}
      />
      <datalist id="peers">
        {peers.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </FormDialog>
  );
}

export function MemberDomains({ principal, editable }: { principal: string; editable: boolean }): ReactNode {
  const show = useDialog();
  const domains = usePagedList(DOMAINS, { principal }, (data) => data.virtualGroup?.domains);
  const remove = (domain: string): void =>
    show(
      <ConfirmDialog
        title={`Remove ${domain}?`}
        submit="Remove"
        done={`${domain} is removed.`}
        onSubmit={() => request(REMOVE, { principal, domain })}
      >
        Its members lose what this virtual group gave them, and the credentials that rest on it are revoked.
      </ConfirmDialog>,
    );
  return (
    <Section
      title="Domains"
      description="Each keeps its own list of members."
      actions={
        editable && (
          <Button variant="default" size="xs" onClick={() => show(<InviteDialog principal={principal} />)}>
            Invite a domain
          </Button>
        )
      }
    >
      <DataTable
        label="Domains"
        list={domains}
        rowKey={({ name }) => name}
        maxHeight="20rem"
        empty={{ icon: IconBuilding, title: 'No certificate of its domains is held here' }}
        columns={[
          { header: 'Domain', cell: ({ name }) => <PrincipalBadge principal={`domain:${name}`} /> },
          { header: 'Status', width: 120, cell: ({ status }) => <MembershipBadge status={status} /> },
          {
            header: 'Fingerprint',
            cell: ({ fingerprint }) => (
              <Text size="xs" ff="monospace" truncate title={fingerprint}>
                {fingerprint}
              </Text>
            ),
          },
          editable && {
            width: 100,
            cell: ({ name }) =>
              name !== settings.domain && (
                <RowButton of={name} onClick={() => remove(name)}>
                  Remove
                </RowButton>
              ),
          },
        ]}
      />
    </Section>
  );
}
