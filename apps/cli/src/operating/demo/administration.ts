import { type Client, type DomainLocation, graphql } from '#client';
import { isProblem } from '#problem';

export type Service = keyof DomainLocation['services'];

/** Runs a mutation that an interrupted set-up may have run before. */
export async function ensure(
  admin: Client,
  service: Service,
  mutation: string,
  variables: Record<string, unknown>,
): Promise<void> {
  try {
    await graphql(admin, service, mutation, variables);
  } catch (error) {
    if (!isProblem(error, 'already_exists')) throw error;
  }
}

export const CREATE_USER = `mutation ($name: String!, $password: String!) {
  createUser(input: { name: $name, password: $password }) { name } }`;

export const CREATE_GROUP = `mutation ($name: String!) { createGroup(input: { name: $name }) { name } }`;

export const ADD_MEMBER = `mutation ($group: String!, $member: String!) {
  addGroupMembers(group: $group, members: [$member]) { name } }`;

export const PAIR = `mutation ($domain: String!, $url: String!, $fingerprint: String!) {
  pairPeer(input: { domain: $domain, url: $url, fingerprint: $fingerprint }) { name } }`;

export const CREATE_VIRTUAL_GROUP = `mutation ($name: String!) { createVirtualGroup(input: { name: $name }) { name } }`;

export const INVITE = `mutation ($virtualGroup: String!, $domain: String!) {
  inviteDomain(virtualGroup: $virtualGroup, domain: $domain) { name } }`;

export const APPROVE = `mutation ($virtualGroup: String!) { approveInvitation(virtualGroup: $virtualGroup) { name } }`;

export const CONTRIBUTE = `mutation ($virtualGroup: String!, $member: String!) {
  addContribution(virtualGroup: $virtualGroup, members: [$member]) { name } }`;

export const CREATE_DC = `mutation ($input: CreateDcInput!) { dc: createDc(input: $input) { enrolmentToken } }`;

export const RENEW_TOKEN = `mutation ($id: ID!) { dc: renewEnrolmentToken(dc: $id) { enrolmentToken } }`;

export const CREATE_NAMESPACE = `mutation ($name: String!) { createNamespace(input: { name: $name }) { name } }`;

export const GRANT = `mutation ($input: CreateGrantInput!) { createGrant(input: $input) { id } }`;

export const DISCLOSE_NAMES = 'mutation { setDisclosure(level: NAMES) { level } }';
