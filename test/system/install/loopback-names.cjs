// Stands in for DNS: the names in HANSA_TEST_HOSTS are loopback, and no other name exists. Load it with --require.
const dns = process.getBuiltinModule('node:dns');
const { isIP } = process.getBuiltinModule('node:net');

const { lookup } = dns;

exports.loopbackLookup =
  (hosts) =>
  (host, ...rest) => {
    if (isIP(host)) return lookup(host, ...rest);
    if (hosts.includes(host)) return lookup('127.0.0.1', ...rest);
    process.nextTick(rest.at(-1), Object.assign(new Error(`${host} is not a known name`), { code: 'ENOTFOUND' }));
  };

if (process.env.HANSA_TEST_HOSTS) dns.lookup = exports.loopbackLookup(process.env.HANSA_TEST_HOSTS.split(','));
