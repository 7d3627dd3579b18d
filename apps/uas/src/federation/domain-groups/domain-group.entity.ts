import { Field, GraphQLISODateTime, ObjectType } from '@nestjs/graphql';
import { Column, CreateDateColumn, Entity, PrimaryColumn } from 'typeorm';
import { Sql } from '#database';
import { Problem } from '#problem';

@Entity('domain_groups')
@ObjectType({
  description: "A named set of paired domains and other such sets, for inviting to this domain's virtual groups.",
})
export class DomainGroup {
  @PrimaryColumn('text')
  @Field(() => String, { description: 'Its name, which only this domain knows.' })
  name!: string;

  @Column('text')
  @Field(() => String, { description: 'What it is for.' })
  description!: string;

  @CreateDateColumn({ type: 'timestamptz', name: 'created_at' })
  @Field(() => GraphQLISODateTime, { description: 'When it was created.' })
  createdAt!: Date;
}

export async function requireDomainGroup(sql: Sql, name: string): Promise<DomainGroup> {
  const group = await sql.manager.findOneBy(DomainGroup, { name });
  if (group) return group;
  throw new Problem(
    'not_found',
    `There is no group of domains ${name}. Check the name; a domain is written domain:NAME.`,
  );
}
