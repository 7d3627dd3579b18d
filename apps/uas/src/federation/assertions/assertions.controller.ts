import { Body, Controller, Header, HttpCode, Post } from '@nestjs/common';
import { z } from 'zod';
import { MAX_GROUPS_IN_ASSERTION } from '#federation';
import { domainSchema } from '#names';
import { validate } from '#problem';
import { Access, Caller, ServiceSettings } from '#service';
import { fromService, READ_STANDING, type Session, signedIn, type Standing } from '#service-api';
import { principalOf } from '../../directory/principals/inputs.js';
import { AssertionsService, type IssuedAssertion } from './assertions.service.js';

export const assertionRequestSchema = z.object({
  audience: domainSchema,
  groups: z.array(z.string()).max(MAX_GROUPS_IN_ASSERTION).default([]),
});

@Controller()
export class AssertionsController {
  constructor(
    private readonly assertions: AssertionsService,
    private readonly settings: ServiceSettings,
  ) {}

  @Post('/v1/assertions')
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(signedIn)
  issue(@Caller() session: Session, @Body() body: unknown): Promise<IssuedAssertion> {
    const { audience, groups } = validate(assertionRequestSchema, body, 'The request');
    const shown = groups.map((group) => principalOf('group', group, this.settings.domain));
    return this.assertions.issue(session.user, audience, shown);
  }

  @Post(READ_STANDING.path)
  @HttpCode(200)
  @Access(fromService('aas'))
  async standing(@Body() body: unknown): Promise<{ standing: Standing | null }> {
    return { standing: await this.assertions.standingOf(validate(READ_STANDING.request, body, 'The request').user) };
  }
}
