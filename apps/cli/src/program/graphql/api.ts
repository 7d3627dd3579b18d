import { type Client, type DomainLocation, graphql } from '#client';
import { quote } from '#names';
import { isProblem, Problem } from '#problem';

export type Service = keyof DomainLocation['services'];
/** A command's arguments and options, an operation's variables, or an object that a service gave. */
export type Values = Record<string, unknown>;

interface Page {
  nodes: unknown[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

/** A paged field, as in `users(PAGE)`. `PAGE` stands for the paging and search arguments. */
export interface Paged {
  field: string | ((values: Values) => string);
  /** What to select of each item, unless they are strings. */
  select?: string;
  /** The lookup whose field it is, as in `group(name: $name)`. */
  of?: string;
}

const PAGE_SIZE = 500;
const PAGE_ARGUMENTS = `first: ${PAGE_SIZE}, after: $after`;

/** A variable has one type wherever it is used. Any other is a String. */
const VARIABLE_TYPES: Record<string, string> = {
  acceptLoss: 'Boolean',
  at: 'DateTime',
  before: 'DateTime',
  by: '[UsageGrouping!]',
  bytes: 'Float',
  connections: 'Int',
  copies: 'Int',
  days: 'Int',
  graceDays: 'Int',
  level: 'DisclosureLevel',
  link: 'ID',
  limitKind: 'LimitKind',
  dcs: '[String!]',
  force: 'Boolean',
  expiresAt: 'DateTime',
  id: 'ID',
  immediate: 'Boolean',
  includeDeleted: 'Boolean',
  kind: 'UserKind',
  managers: '[String!]',
  members: '[String!]',
  objects: 'SelectorInput',
  only: 'Concern',
  ops: '[String!]',
  owners: '[String!]',
  refused: 'Boolean',
  requests: 'Int',
  roles: '[Role!]',
  selectors: '[SelectorInput!]',
  sharing: 'SharingInput',
  since: 'DateTime',
  status: 'MembershipStatus',
  until: 'DateTime',
};

const NEWER = /«[^»]*»/g;
const UNKNOWN_TO_SERVICE = /^(Cannot query field|Unknown argument) "\w+"/;

/** Marks fields or arguments that release 1 lacks. A service that refuses them is asked again without. */
export const newer = (text: string): string => `«${text}»`;

/** One service's GraphQL API. Users' text travels only in variables, which are declared from the names in a field. */
export class Api {
  constructor(
    readonly client: Client,
    private readonly service: Service,
  ) {}

  /** The same caller at another service. */
  at(service: Service): Api {
    return new Api(this.client, service);
  }

  mutate<Result = Values>(field: string, values: Values): Promise<Result> {
    return this.run('mutation', field, values);
  }

  /** Refuses a lookup by `$name` that finds nothing. */
  async query<Result = Values>(field: string, values: Values = {}): Promise<Result> {
    const result = await this.run<Result | null>('query', field, values);
    if (result !== null) return result;
    const noun = field.replace(/\(.*/s, '').replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
    throw new Problem('not_found', `You can see no ${noun} ${quote(String(values.name))}. Check the name.`);
  }

  /** Follows every page, or as many as hold `limit` items. */
  async all({ field, select, of }: Paged, values: Values, limit = Infinity): Promise<unknown[]> {
    const nodes = select ? `nodes { ${select} }` : 'nodes';
    const paging = values.search === undefined ? PAGE_ARGUMENTS : `${PAGE_ARGUMENTS}, search: $search`;
    const paged = `${(typeof field === 'string' ? field : field(values)).replace('PAGE', paging)} { ${nodes} pageInfo { hasNextPage endCursor } }`;
    const items: unknown[] = [];
    let after: string | undefined;
    do {
      const page = of
        ? (await this.query<{ page: Page }>(`${of} { page: ${paged} }`, { ...values, after })).page
        : await this.query<Page>(paged, { ...values, after });
      items.push(...page.nodes);
      after = page.pageInfo.hasNextPage ? (page.pageInfo.endCursor ?? undefined) : undefined;
    } while (after !== undefined && items.length < limit);
    return items.slice(0, limit);
  }

  private async run<Result>(kind: 'query' | 'mutation', field: string, values: Values): Promise<Result> {
    try {
      return await this.send(kind, field.replace(/[«»]/g, ''), values);
    } catch (error) {
      // Such an operation is refused before any of it runs.
      if (!isProblem(error, 'invalid_request') || !UNKNOWN_TO_SERVICE.test(error.message)) throw error;
      const older = field.replace(NEWER, '');
      if (older !== field) return this.run(kind, older, values);
      const [lack] = UNKNOWN_TO_SERVICE.exec(error.message) ?? [];
      const detail = `The service runs an earlier release, which cannot do this (${lack}). Ask its operator to upgrade it.`;
      throw new Problem('invalid_request', detail, { cause: error });
    }
  }

  private async send<Result>(kind: 'query' | 'mutation', field: string, values: Values): Promise<Result> {
    const names = [...new Set(field.match(/(?<=\$)\w+/g))];
    const declared = names.map(
      (name) => `$${name}: ${VARIABLE_TYPES[name] ?? 'String'}${values[name] == null ? '' : '!'}`,
    );
    const operation = `${kind} ${names.length > 0 ? `(${declared.join(', ')})` : ''} { result: ${field} }`;
    const variables = Object.fromEntries(names.map((name) => [name, values[name]]));
    return (await graphql<{ result: Result }>(this.client, this.service, operation, variables)).result;
  }
}
