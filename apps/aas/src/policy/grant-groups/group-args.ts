import { ArgsType, Field } from '@nestjs/graphql';
import type { NamedGroup } from './group-kinds.js';

@ArgsType()
export class GroupArgs implements NamedGroup {
  @Field(() => String, { description: 'The namespace, short or in full.' })
  namespace!: string;

  @Field(() => String, { description: "The group's name." })
  name!: string;
}
