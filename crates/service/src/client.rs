//! The address of a request's client, also behind proxies.

use std::net::{IpAddr, SocketAddr};
use std::sync::Once;

use axum::http::{HeaderMap, HeaderName, HeaderValue};
use ipnet::IpNet;

pub const HEADER: HeaderName = HeaderName::from_static("x-forwarded-for");

/// Whose word on a client's address is believed.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Serving")]
pub struct Proxies {
    /// A proxy, replica or media server whose X-Forwarded-For is believed, or their network; can be repeated
    #[arg(long, env = "SIPI_TRUSTED_PROXY", value_delimiter = ',', value_parser = network, value_name = "ADDRESS")]
    trusted_proxy: Vec<IpNet>,
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    match text.parse::<IpAddr>() {
        Ok(address) => Ok(address.to_canonical().into()),
        Err(_) => text.parse().map_err(|_| "expected an IP address, or a network such as 10.0.0.0/24"),
    }
}

impl Proxies {
    fn trust(&self, address: IpAddr) -> bool {
        self.trusted_proxy.iter().any(|network| network.contains(&address))
    }

    /// The client of a request that has come from `peer`.
    ///
    /// Each proxy appends its own peer to the header, so the list is read from its end, up to the first
    /// address that is no trusted proxy. What stands before that is the client's own invention.
    pub fn client(&self, peer: IpAddr, request: &HeaderMap) -> IpAddr {
        let mut client = peer.to_canonical();
        if self.trusted_proxy.is_empty() {
            if client.is_loopback() && request.contains_key(HEADER) {
                warn_of_untrusted(client);
            }
            return client;
        }
        let lines = request.get_all(HEADER).into_iter().rev();
        for hop in lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')) {
            match address(hop) {
                Some(forwarded) if self.trust(client) => client = forwarded,
                _ => break,
            }
        }
        client
    }
}

fn warn_of_untrusted(proxy: IpAddr) {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| tracing::warn!("all clients behind {proxy} count as one: give it as --trusted-proxy"));
}

/// Some proxies add the port.
fn address(hop: &[u8]) -> Option<IpAddr> {
    let text = str::from_utf8(hop).ok()?.trim();
    let address = text.parse().or_else(|_| text.parse::<SocketAddr>().map(|it| it.ip()));
    Some(address.ok()?.to_canonical())
}

/// For a request that is made on behalf of `client`.
pub fn forwarded(client: Option<IpAddr>) -> HeaderMap {
    let value = client.and_then(|client| HeaderValue::try_from(client.to_string()).ok());
    value.into_iter().map(|value| (HEADER, value)).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn client(peer: &str, lines: &[&[u8]]) -> String {
        let proxies = Proxies { trusted_proxy: ["10.0.0.0/24", "::1"].map(|it| network(it).unwrap()).into() };
        let request = lines.iter().map(|line| (HEADER, HeaderValue::from_bytes(line).unwrap())).collect();
        proxies.client(peer.parse().unwrap(), &request).to_string()
    }

    #[test]
    fn the_client_is_the_last_address_that_is_no_trusted_proxy() {
        let cases: [(&str, &[&[u8]], &str); 9] = [
            ("192.0.2.1", &[b"192.0.2.2"], "192.0.2.1"),
            ("10.0.0.1", &[], "10.0.0.1"),
            ("10.0.0.1", &[b"192.0.2.2"], "192.0.2.2"),
            ("::ffff:10.0.0.1", &[b"192.0.2.2:4711"], "192.0.2.2"),
            ("::1", &[b"[2001:db8::1]:80"], "2001:db8::1"),
            ("10.0.0.1", &[b"192.0.2.9, 192.0.2.2, 10.0.0.2"], "192.0.2.2"),
            ("10.0.0.1", &[b"192.0.2.9", b"192.0.2.2"], "192.0.2.2"),
            ("10.0.0.1", &[b"192.0.2.9, unknown"], "10.0.0.1"),
            ("10.0.0.1", &[b"\xFF, 192.0.2.2"], "192.0.2.2"),
        ];
        for (peer, lines, expected) in cases {
            assert_eq!(client(peer, lines), expected, "{peer} {lines:?}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn nothing_that_a_client_writes_changes_its_address(forged in "((10[.]0[.]0[.][0-9]|[ -~]{0,5}),?){0,6}") {
            let line = format!("{forged}, 192.0.2.2");
            prop_assert_eq!(client("10.0.0.1", &[line.as_bytes()]), "192.0.2.2");
            prop_assert_eq!(client("192.0.2.2", &[forged.as_bytes()]), "192.0.2.2");
        }
    }
}
