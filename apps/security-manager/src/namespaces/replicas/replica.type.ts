import { Field, Float, GraphQLISODateTime, ID, ObjectType, registerEnumType } from '@nestjs/graphql';
import { Sql } from '#database';
import type { ReplicaState } from '#service-api';
import { nextStep, type Placed, readPlaced, runsEarlierRelease } from '../../storage/placement/placed.js';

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

  @Field(() => Boolean, { description: 'Whether it is to go.' })
  leaving!: boolean;

  @Field(() => String, { nullable: true, description: 'Why it does not serve yet, or has not gone yet.' })
  waitingFor!: string | null;

  @Field(() => Boolean, { description: 'Whether its DC runs a release that keeps no trash and only one copy.' })
  earlierRelease!: boolean;

  @Field(() => GraphQLISODateTime, { nullable: true, description: 'When these figures came.' })
  reportedAt!: Date | null;
}

function present(replica: Placed, placed: readonly Placed[]): ReplicaType {
  const { dc, state, report, reportedAt } = replica;
  return {
    dc,
    state,
    reportedAt,
    lagSeconds: report?.lagSeconds ?? null,
    missingBlobs: report?.missingBlobs ?? null,
    conflicts: report?.conflicts ?? null,
    usedBytes: report?.usedBytes ?? null,
    objects: report?.objects ?? null,
    keptBytes: report?.keptBytes ?? null,
    lostContents: report?.lostContents ?? null,
    troubles: report?.troubles ?? null,
    leaving: replica.leaving,
    waitingFor: nextStep(replica, placed)?.obstacle ?? null,
    earlierRelease: runsEarlierRelease(replica),
  };
}

export async function replicasOf(sql: Sql, namespaces: readonly string[]): Promise<ReplicaType[][]> {
  const byNamespace = new Map(namespaces.map((name): [string, Placed[]] => [name, []]));
  for (const replica of await readPlaced(sql, namespaces)) byNamespace.get(replica.namespace)?.push(replica);
  return namespaces.map((name) => (byNamespace.get(name) ?? []).map((replica, _, all) => present(replica, all)));
}
