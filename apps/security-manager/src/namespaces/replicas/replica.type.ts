import { Field, Float, GraphQLISODateTime, ID, ObjectType, registerEnumType } from '@nestjs/graphql';
import { Sql } from '#database';
import type { ReplicaState } from '#service-api';

const ReplicaStateEnum = { FILLING: 'filling', SERVING: 'serving', DRAINING: 'draining' } satisfies Record<
  Uppercase<ReplicaState>,
  ReplicaState
>;

registerEnumType(ReplicaStateEnum, {
  name: 'ReplicaState',
  description: 'Where a replica is in its life.',
  valuesMap: {
    FILLING: { description: 'It is copying from the others, and is not offered to readers.' },
    SERVING: { description: 'It takes reads and writes.' },
    DRAINING: { description: 'It takes no requests, and goes when the others have all that it has.' },
  },
});

@ObjectType('Replica', { description: "One DC's copy of a namespace. Its figures are null until the DC has reported." })
export class ReplicaType {
  @Field(() => ID, { description: 'The DC.' })
  dc!: string;

  @Field(() => ReplicaStateEnum, { description: 'Where it is in its life.' })
  state!: ReplicaState;

  @Field(() => Float, {
    nullable: true,
    description: 'For how long it has been behind another replica, or cut off from one.',
  })
  lagSeconds!: number | null;

  @Field(() => Float, { nullable: true, description: 'Versions whose content it has yet to fetch or repair.' })
  missingBlobs!: number | null;

  @Field(() => Float, { nullable: true, description: 'Versions that lost to a concurrent write.' })
  conflicts!: number | null;

  @Field(() => Float, { nullable: true, description: 'What counts against the quota.' })
  usedBytes!: number | null;

  @Field(() => Float, { nullable: true, description: 'How many objects it holds.' })
  objects!: number | null;

  @Field(() => Float, { nullable: true, description: 'The size of the trash and the earlier versions.' })
  keptBytes!: number | null;

  @Field(() => Float, { nullable: true, description: 'Versions of whose content no replica has a sound copy.' })
  lostContents!: number | null;

  @Field(() => [String], { nullable: true, description: 'What needs an administrator, such as objects that are lost.' })
  troubles!: string[] | null;

  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When these figures came.' })
  reportedAt!: Date | null;
}

export async function replicasOf(sql: Sql, namespaces: readonly string[]): Promise<ReplicaType[][]> {
  const rows = await sql.rows<ReplicaType & { namespace: string }>(
    `SELECT namespace, dc, state, reported_at AS "reportedAt", figures.* FROM placements, jsonb_to_record(report)
     AS figures ("lagSeconds" float8, "missingBlobs" float8, conflicts float8, "usedBytes" float8, objects float8,
       "keptBytes" float8, "lostContents" float8, troubles text[])
     WHERE namespace = ANY ($1) ORDER BY dc`,
    [namespaces],
  );
  const byNamespace = new Map(namespaces.map((name): [string, ReplicaType[]] => [name, []]));
  for (const row of rows) byNamespace.get(row.namespace)?.push(row);
  return namespaces.map((name) => byNamespace.get(name) ?? []);
}
