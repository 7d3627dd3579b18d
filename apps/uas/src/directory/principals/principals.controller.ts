import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { Database } from '#database';
import { validate } from '#problem';
import { Access, ServiceSettings } from '#service';
import { FIND_MISSING_PRINCIPALS, fromService } from '#service-api';
import { missingPrincipals } from './principals.js';

@Controller()
export class PrincipalsController {
  constructor(
    private readonly database: Database,
    private readonly settings: ServiceSettings,
  ) {}

  @Post(FIND_MISSING_PRINCIPALS.path)
  @HttpCode(200)
  @Access(fromService('aas', 'securityManager'))
  async findMissing(@Body() body: unknown): Promise<{ missing: string[] }> {
    const { principals } = validate(FIND_MISSING_PRINCIPALS.request, body, 'The request');
    const own = principals.filter((principal) => principal.endsWith(`@${this.settings.domain}`));
    return { missing: await missingPrincipals(this.database, own) };
  }
}
