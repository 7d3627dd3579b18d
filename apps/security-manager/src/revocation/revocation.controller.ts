import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { z } from 'zod';
import { validate } from '#problem';
import { Access, anyone } from '#service';
import { possessionSchema } from '../issuing/links/holders.js';
import { secretSchema } from '../issuing/share-links/share-links.service.js';
import { type Enforcement, RevocationService } from './revocation.service.js';

const handle = z.string().max(64).optional();
export const byAssertionSchema = z.strictObject({ assertion: z.string(), handle, secret: secretSchema.optional() });
export const asHolderSchema = z.strictObject({
  ...possessionSchema.shape,
  handle,
  target: possessionSchema.shape.chain.optional(),
});

@Controller()
export class RevocationController {
  constructor(private readonly service: RevocationService) {}

  /** The body is the proof: of holding a chain, or an assertion. */
  @Post('/v1/revocations')
  @HttpCode(200)
  @Access(anyone)
  revoke(@Body() body: unknown): Promise<Enforcement> {
    if (typeof body === 'object' && body !== null && 'assertion' in body) {
      const { assertion, ...name } = validate(byAssertionSchema, body, 'The request');
      return this.service.byAssertion(assertion, name);
    }
    const { handle, target, ...possession } = validate(asHolderSchema, body, 'The request');
    return this.service.asHolder(possession, target === undefined ? { handle } : { chain: target });
  }
}
