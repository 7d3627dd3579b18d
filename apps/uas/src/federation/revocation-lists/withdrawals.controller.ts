import { Body, Controller, Header, HttpCode, Post } from '@nestjs/common';
import { type Withdrawals, WITHDRAWALS_PATH, withdrawalsRequestSchema } from '#federation';
import { validate } from '#problem';
import { Access, anyone } from '#service';
import { RevocationLists } from './revocation-lists.js';

@Controller()
export class WithdrawalsController {
  constructor(private readonly lists: RevocationLists) {}

  /** Each receipt is the proof for its own user. */
  @Post(WITHDRAWALS_PATH)
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(anyone)
  answer(@Body() body: unknown): Promise<Withdrawals> {
    return this.lists.answer(validate(withdrawalsRequestSchema, body, 'The request'));
  }
}
