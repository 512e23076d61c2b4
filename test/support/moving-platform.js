/** A device with one interface, as a board is: its sockets stay open while its link drops or its address changes. */
export function movingPlatform(host) {
  let { address } = host;
  let isUp = true;
  const bindings = new Set();
  const platform = new Proxy(host, {
    get: (_, name) => (name in own ? own[name] : typeof host[name] === "function" ? host[name].bind(host) : host[name]),
  });
  const bind = (open) => {
    const binding = { open, inner: open() };
    if (!binding.inner) return undefined;
    bindings.add(binding);
    const close = () => bindings.delete(binding) && binding.inner.close();
    return { close, send: (...all) => isUp && binding.inner.send(...all) };
  };
  const own = {
    get address() {
      return address;
    },
    openUdp: (port, receiver) =>
      bind(() => host.openUdp(port, { onDatagram: (...all) => isUp && receiver.onDatagram(...all) }, address)),
    listenTcp: (port, acceptor) => bind(() => host.listenTcp(port, acceptor, address)),
    connectTcp(destination, receiver) {
      const from = address;
      const onData = (bytes) => from === address && receiver.onData(bytes);
      const events = { onData, onConnected: () => receiver.onConnected(), onClosed: (why) => receiver.onClosed(why) };
      const stream = host.connectTcp(destination, events, from);
      return { write: (bytes) => from === address && stream.write(bytes), close: () => stream.close() };
    },
  };
  return {
    platform,
    drop: () => (isUp = false),
    rejoin(next = address) {
      const hasMoved = next !== address;
      [isUp, address] = [true, next];
      for (const binding of hasMoved ? bindings : []) {
        binding.inner.close();
        binding.inner = binding.open();
      }
    },
  };
}
