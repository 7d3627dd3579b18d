import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { z } from 'zod';
import { ALL_OPERATIONS } from '#capability';
import { namespaceSchema, parseObjectName } from '#names';
import { validate } from '#problem';
import { Access, anyone } from '#service';
import { Trust } from '../../trust/trust.js';
import { Explainer, type Explanation } from './explainer.js';
import { Reaches } from './reaches.js';

export const questionSchema = z.strictObject({
  assertion: z.string(),
  namespace: namespaceSchema,
  operation: z.enum(ALL_OPERATIONS),
  object: z.string(),
});

@Controller()
export class ExplanationsController {
  constructor(
    private readonly trust: Trust,
    private readonly reaches: Reaches,
    private readonly explainer: Explainer,
  ) {}

  /** The assertion says who asks, and the answer is only about them. */
  @Post('/v1/explanations')
  @HttpCode(200)
  @Access(anyone)
  async explain(@Body() body: unknown): Promise<Explanation> {
    const { assertion, object, ...question } = validate(questionSchema, body, 'The request');
    const reach = await this.reaches.ofBelief(await this.trust.believeAssertion(assertion));
    return this.explainer.explain(reach, { ...question, object: parseObjectName(object) });
  }
}
