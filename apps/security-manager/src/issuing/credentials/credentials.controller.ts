import { Body, Controller, Get, Header, HttpCode, Param, Post, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { type Credential, METHODS } from '#capability';
import { canonicalNamespace } from '#names';
import { validate } from '#problem';
import { Access, anyone, bearerTokenOf, ServiceSettings } from '#service';
import { CredentialsService } from './credentials.service.js';

// Strict, because a misspelt "rules" or "delegable" would otherwise give a wider credential than was meant.
export const credentialRequestSchema = z.strictObject({
  assertion: z.string(),
  namespace: z.string(),
  rules: z.array(z.unknown()).optional(),
  ttl: z.int().positive().optional(),
  methods: z
    .array(z.enum(METHODS))
    .min(1)
    .transform((methods) => [...new Set(methods)])
    .optional(),
  delegable: z.boolean().optional(),
});

/** The assertion is the proof, and the AAS checks it. */
@Controller('/v1/credentials')
export class CredentialsController {
  constructor(
    private readonly service: CredentialsService,
    private readonly settings: ServiceSettings,
  ) {}

  @Post()
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(anyone)
  issue(@Body() body: unknown): Promise<Credential> {
    const request = validate(credentialRequestSchema, body, 'The request');
    return this.service.issue({ ...request, namespace: canonicalNamespace(request.namespace, this.settings.domain) });
  }

  @Get(':namespace')
  @Header('cache-control', 'no-store')
  @Access(anyone)
  issueAll(@Req() request: FastifyRequest, @Param('namespace') namespace: string): Promise<Credential> {
    const assertion = bearerTokenOf(request, 'Send an assertion from your own domain.');
    return this.service.issue({ assertion, namespace: canonicalNamespace(namespace, this.settings.domain) });
  }
}
