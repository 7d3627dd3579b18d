/**
 * Writes a program that uses all that a package declares: it makes each call, and names each type and each member. What
 * the program gives the package must still be taken, and what it gets must still be what it was. Exported types go by
 * their names, as they would in anybody's program, so the package may add to them.
 *
 * The caller passes the compiler in, since Jest would transform it if this file imported it.
 */

const PRELUDE = `import * as hansa from 'hansa';

declare function some<T>(): T;
type Fits<From extends To, To> = From;
type Keys<T> = T extends unknown ? keyof T : never;
type At<T, K extends Keys<T>> = T extends unknown ? (K extends keyof T ? T[K] : never) : never;
type Item<T> = T extends readonly (infer I)[] | PromiseLike<infer I> | AsyncIterable<infer I> ? I : never;
type Takes<T> = T extends ((...args: infer A) => unknown) | (new (...args: infer A) => unknown) ? A : never;
type Gives<T> = T extends (...args: never) => infer R ? R : never;
`;

const OPPOSITE = { given: 'got', got: 'given' };
const quoted = JSON.stringify;

export function compilerOptions(ts, declarations, typeRoot) {
  return {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    typeRoots: [typeRoot],
    paths: { hansa: [declarations] },
  };
}

class Writer {
  statements = [];
  claims = new Set();
  /** The exported types, and the roles in which each has been met. */
  #named = new Map();

  constructor(ts, checker, exported) {
    Object.assign(this, { ts, checker, exported });
    for (const [name, symbol] of exported) {
      if (symbol.flags & ts.SymbolFlags.Type)
        this.#named.set(checker.getDeclaredTypeOfSymbol(symbol), { name, roles: [] });
    }
  }

  write() {
    const { ts, checker } = this;
    for (const [name, symbol] of this.exported) {
      if (symbol.flags & ts.SymbolFlags.Value) this.#useValue(`hansa.${name}`, checker.getTypeOfSymbol(symbol));
    }
    for (const [type, { roles }] of this.#named) if (roles.length === 0) this.#useNamed(type, 'got');
  }

  #useValue(name, type) {
    const { checker } = this;
    const [calls, constructions] = [type.getCallSignatures(), type.getConstructSignatures()];
    for (const signature of calls) this.#call(name, signature, '');
    for (const signature of constructions) this.#call(name, signature, 'new ');
    if (calls.length + constructions.length > 0) {
      for (const member of this.#membersOf(type).filter((each) => each.name !== 'prototype'))
        this.#useValue(`${name}.${member.name}`, checker.getTypeOfSymbol(member));
    } else if (checker.isTupleType(type)) {
      // A list of choices, which may grow.
      const items = checker.getTypeArguments(type).map((item) => this.#spell(item, 'got'));
      this.claims.add(`Fits<${items.join(' | ')}, Item<typeof ${name}>>`);
    } else if (type.getProperty('_zod')) {
      this.#useValue(`${name}.parse`, checker.getTypeOfSymbol(type.getProperty('parse')));
    } else {
      this.claims.add(`Fits<typeof ${name}, ${this.#spell(type, 'got', `typeof ${name}`)}>`);
    }
  }

  /** With the fewest arguments, and with the most. */
  #call(name, signature, keyword) {
    // zod's own options are not the package's to keep.
    const foreign = this.#isForeign(signature.declaration);
    const parameters = this.#parametersOf(signature, 'given', `typeof ${name}`, foreign ? 1 : undefined);
    const result = this.#spell(signature.getReturnType(), 'got', `Gives<typeof ${name}>`);
    const types = signature.typeParameters?.map((type) => this.#spell(type, 'given')).join(', ');
    for (const passed of [parameters.filter(({ optional, rest }) => !optional && !rest), parameters]) {
      const list = passed.map(({ type, rest }) => `${rest ? '...' : ''}some<${type}>()`).join(', ');
      const statement = `void (${keyword}${name}${types ? `<${types}>` : ''}(${list}) satisfies ${result});`;
      if (!this.statements.includes(statement)) this.statements.push(statement);
    }
    const guarded = this.checker.getTypePredicateOfSignature(signature)?.type;
    if (guarded) this.claims.add(`Fits<typeof ${name}, (value: unknown) => value is ${this.#spell(guarded, 'got')}>`);
  }

  #parametersOf(signature, role, place, count = undefined) {
    return signature.parameters.slice(0, count).map((parameter, at) => {
      const rest = parameter.valueDeclaration.dotDotDotToken !== undefined;
      return {
        rest,
        optional: this.checker.isOptionalParameter(parameter.valueDeclaration),
        type: this.#spell(this.checker.getTypeOfSymbol(parameter), role, !rest && this.#at(`Takes<${place}>`, `${at}`)),
      };
    });
  }

  #useNamed(type, role) {
    const { name, roles } = this.#named.get(type);
    const place = `hansa.${name}`;
    if (roles.includes(role)) return place;
    roles.push(role);
    if (type.isUnion() && type.types.every((each) => each.isStringLiteral())) {
      this.claims.add(`Fits<${type.types.map(({ value }) => quoted(value)).join(' | ')}, ${place}>`);
      this.claims.add(`Fits<${place}, string>`);
    } else {
      // A program cannot write a class's instance out, and so only ever gets one.
      const side = type.isClass() ? 'got' : role;
      const spelled = this.#spellOut(type, side, place);
      this.claims.add(side === 'got' ? `Fits<${place}, ${spelled}>` : `Fits<${spelled}, ${place}>`);
    }
    return place;
  }

  /** Assignability does not miss an optional member that has gone, so each is named as well. */
  #at(place, key) {
    if (!place) return undefined;
    const member = `At<${place}, ${quoted(key)}>`;
    this.claims.add(member);
    return member;
  }

  #isForeign(declaration) {
    return declaration !== undefined && declaration.getSourceFile().fileName.includes('/node_modules/');
  }

  #membersOf(type) {
    const { ts, checker } = this;
    const hidden = ({ name, valueDeclaration }) =>
      /^(__@|#)/.test(name) ||
      (valueDeclaration &&
        ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);
    const inherited = (member) => member.parent?.name === 'ErrorConstructor';
    return checker.getPropertiesOfType(type).filter((member) => !hidden(member) && !inherited(member));
  }

  /** `place` is how the program reaches this type in whichever release it is compiled against. */
  #spell(type, role, place = undefined) {
    return this.#named.has(type) ? this.#useNamed(type, role) : this.#spellOut(type, role, place);
  }

  #spellOut(type, role, place) {
    const { ts, checker } = this;
    if (type.isUnion()) return this.#spellUnion(type, role, place);
    if (type.isTypeParameter()) return type.getConstraint() ? this.#spell(type.getConstraint(), role) : 'string';
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return checker.typeToString(type);

    const inner = () =>
      checker.getTypeArguments(type).map((each) => this.#spell(each, role, place && `Item<${place}>`));
    if (checker.isTupleType(type)) {
      const { readonly, elementFlags } = type.target;
      const items = inner().map((item, at) => (elementFlags[at] & ts.ElementFlags.Rest ? `...(${item})[]` : item));
      return `${readonly ? 'readonly ' : ''}[${items.join(', ')}]`;
    }
    if (
      type.objectFlags & ts.ObjectFlags.ClassOrInterface ||
      type.target?.objectFlags & ts.ObjectFlags.ClassOrInterface
    ) {
      const { name, declarations } = type.symbol;
      if (this.#isForeign(declarations[0])) {
        if (name === 'Readable') return `import('node:stream').Readable`;
        const count = type.target?.typeParameters?.length ?? 0;
        return count > 0 ? `${name}<${inner().slice(0, count).join(', ')}>` : name;
      }
    }
    const [signature] = type.getCallSignatures();
    if (signature) {
      const list = this.#parametersOf(signature, OPPOSITE[role], place).map(
        ({ type, rest, optional }, at) => `${rest ? '...' : ''}p${at}${optional ? '?' : ''}: ${type}`,
      );
      return `((${list.join(', ')}) => ${this.#spell(signature.getReturnType(), role, place && `Gives<${place}>`)})`;
    }
    const members = this.#membersOf(type).map((member) => {
      const spelled = this.#spell(checker.getTypeOfSymbol(member), role, this.#at(place, member.name));
      return `${quoted(member.name)}${member.flags & ts.SymbolFlags.Optional ? '?' : ''}: ${spelled}`;
    });
    const indexed = type.getStringIndexType();
    if (indexed) members.push(`[key: string]: ${this.#spell(indexed, role)}`);
    return `{ ${members.join('; ')} }`;
  }

  /** The compiler dissolves a union inside another, as in an optional member, so exported ones are looked for. */
  #spellUnion(type, role, place) {
    let left = type.types;
    const names = [];
    const unions = [...this.#named.keys()].filter((each) => each.isUnion() && each !== type);
    for (const union of unions.sort((a, b) => b.types.length - a.types.length)) {
      if (this.#named.has(type) || !union.types.every((each) => left.includes(each))) continue;
      left = left.filter((each) => !union.types.includes(each));
      names.push(this.#useNamed(union, role));
    }
    return [...names, ...left.map((each) => this.#spell(each, role, place))].join(' | ');
  }
}

export function programFor(ts, declarations, typeRoot, host = undefined) {
  const program = ts.createProgram([declarations], compilerOptions(ts, declarations, typeRoot), host);
  const checker = program.getTypeChecker();
  const exported = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(declarations)))
    .map((symbol) => [symbol.name, symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol])
    .sort(([a], [b]) => a.localeCompare(b, 'en'));
  const writer = new Writer(ts, checker, exported);
  writer.write();
  const claims = [...writer.claims].map((claim) => `  ${claim},\n`).join('');
  return `${PRELUDE}\n${writer.statements.join('\n')}\n\nexport type Claims = [\n${claims}];\n`;
}
