import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { Database } from '#database';
import { validate } from '#problem';
import { Access, anyone } from '#service';
import { checkRoomUnder, noteLinks, notInLedger } from '../../ledger/link-store.js';
import { Holders, possessionSchema } from './holders.js';

@Controller()
export class LinksController {
  constructor(
    private readonly database: Database,
    private readonly holders: Holders,
  ) {}

  /** Makes an offline delegation known before its first use, so that auditors see it and owners can revoke it. */
  @Post('/v1/delegations')
  @HttpCode(200)
  @Access(anyone)
  async register(@Body() body: unknown): Promise<{ handle: string | undefined }> {
    const chain = await this.holders.verify(validate(possessionSchema, body, 'The request'), 'register');
    await this.holders.requireLive(chain, chain.identities);
    await checkRoomUnder(this.database, chain.handles[0]);
    if (!(await this.database.transaction((tx) => noteLinks(tx, chain.text, 'registration')))) throw notInLedger();
    return { handle: chain.handles.at(-1) };
  }
}
