import { Field, Float, Int, ObjectType, registerEnumType } from '@nestjs/graphql';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import type { LimitKind } from '#names';

export const LimitKindEnum = { SUBJECT: 'subject', LINK: 'link', DOMAIN: 'domain', ADDRESS: 'address' } as const;

registerEnumType(LimitKindEnum, {
  name: 'LimitKind',
  description: 'What a limit counts by.',
  valuesMap: {
    SUBJECT: { description: 'A user, with all that is delegated from their credentials.' },
    LINK: { description: 'A handle, with all that is delegated from it. The default applies to share links.' },
    DOMAIN: { description: 'All the users of a domain together.' },
    ADDRESS: { description: "A client's IPv4 address or IPv6 /64, with or without a credential." },
  },
});

@Entity('limits')
@ObjectType({ description: 'How much each process of each DC serves somebody.' })
export class Limit {
  @PrimaryColumn('text')
  id!: string;

  @Column('text')
  @Field(() => LimitKindEnum, { description: 'What it counts by.' })
  kind!: LimitKind;

  @Column('text', { nullable: true })
  @Field(() => String, { nullable: true, description: 'Whom it is for. Null for the default of its kind.' })
  name!: string | null;

  @Column('integer', { name: 'requests_per_second', nullable: true })
  @Field(() => Int, { nullable: true, description: 'More are refused. Null for any number.' })
  requestsPerSecond!: number | null;

  @Column('double precision', { name: 'bytes_per_second', nullable: true })
  @Field(() => Float, { nullable: true, description: 'Of uploads and downloads together. Null for any speed.' })
  bytesPerSecond!: number | null;

  @Column('integer', { nullable: true })
  @Field(() => Int, { nullable: true, description: 'Requests in progress at once. Null for any number.' })
  connections!: number | null;
}
