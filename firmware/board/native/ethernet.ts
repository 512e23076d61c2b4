// The chip's own Ethernet. The C is baton-ethernet-calls.c, and the chip's part baton-ethernet.c.
declare function native(name: string): (this: unknown, ...parameters: unknown[]) => unknown;

/** `resetPin` is -1 where the PHY has none. Returns why it would not start. */
export function openEthernet(this: unknown, resetPin: number): string | undefined {
  return native("xs_baton_open_ethernet").call(this, resetPin) as string | undefined;
}

/** Nothing while the cable is out, or DHCP has given none. */
export function ethernetAddress(this: unknown): string | undefined {
  return native("xs_baton_ethernet_address").call(this) as string | undefined;
}
