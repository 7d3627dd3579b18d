import { Command, Option } from 'commander';
import { newer, type Values } from '../../program/graphql/api.js';
import { change, family, list } from '../../program/graphql/define.js';
import { words } from '../../program/graphql/layout.js';
import { checkHaste, HASTE, hasteOptions } from './haste.js';

const service = 'securityManager';
const DC = 'id state url operator lagSeconds processes { id reachable lastContactAt }';
const ENROLMENT = 'enrolmentToken expiresAt dc { id }';
const TOKEN_LINES =
  '{enrolmentToken}\nIt works once, until {expiresAt}. Start the DC with it as dc.enrolmentToken, and with dc.id {id}.';

function notesOn({ troubles = [], earlierRelease }: Values): string[] {
  const troubled = new Set((troubles as string[]).map((trouble) => trouble.split('@')[0]));
  return [
    ...(troubled.size > 0 ? [`trouble in ${[...troubled].join(' ')}`] : []),
    ...(earlierRelease ? ['earlier release: no trash, one copy'] : []),
  ];
}

export function dcCommand(): Command {
  return family(
    'dc',
    "Enrol, watch and retire this domain's storage DCs.",
    ['hansa dc add dc2', 'hansa dc list'],
    [
      change({
        service,
        usage: 'add <id>',
        about: 'Make a place for a DC, and print its one-time enrolment token.',
        examples: ['hansa dc add dc2', 'hansa dc add north1 --operator north.example'],
        options: [new Option('--operator <domain>', 'the paired domain that will run it')],
        mutation: `createDc(input: { id: $name, operator: $operator }) { ${ENROLMENT} }`,
        derive: ({ id }) => ({ name: id }),
        done: TOKEN_LINES,
      }),
      change({
        service,
        usage: 'token <id>',
        about: 'Replace the lost or expired token of a DC that has not enrolled.',
        examples: ['hansa dc token dc2'],
        mutation: `renewEnrolmentToken(dc: $id) { ${ENROLMENT} }`,
        done: TOKEN_LINES,
      }),
      list({
        service,
        usage: 'list',
        about: 'List the DCs, with how far each is behind the others.',
        examples: ['hansa dc list'],
        field: 'dcs(PAGE)',
        select: `${DC} ${newer('troubles earlierRelease')}`,
        columns: {
          DC: 'id',
          State: words('state'),
          URL: 'url',
          Operator: 'operator',
          Reachable: ({ processes }) => (processes as Values[]).some(({ reachable }) => reachable),
          Lag: ({ lagSeconds }) => (typeof lagSeconds === 'number' ? `${lagSeconds} s` : ''),
          Notes: notesOn,
        },
      }),
      change({
        service,
        usage: 'retire <id>',
        about: 'Drain every namespace from a DC. Switch it off once it is listed as retired.',
        examples: ['hansa dc retire dc2', 'hansa dc retire dc2 --force'],
        options: hasteOptions(),
        derive: checkHaste,
        mutation: `retireDc(dc: $id, ${HASTE}) { ${DC} }`,
        done: ({ state }) =>
          state === 'RETIRED'
            ? '{id} is retired, and can be switched off.'
            : '{id} is draining. Keep it running until "hansa dc list" shows it as retired.',
      }),
    ],
  );
}
