//! Who may ask: the rules on a request's `Host`, `Origin` and key, for every route and transport.
//!
//! A server without keys trusts whoever can reach it, and a web page can make a browser reach it. The `Origin` rule
//! stops a foreign page's requests, and the `Host` rule stops a page whose own name has been pointed at this machine.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use axum::extract::Request;
use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderName, HeaderValue, Method, Uri};
use clap::{Args, ValueEnum};
use tower_http::cors::{AllowHeaders, CorsLayer};

use crate::{Error, Reason, Result};

/// What a page on another origin may read of a reply, beside what it always can.
const EXPOSED: [&str; 7] = [
    "location",
    "retry-after",
    "content-disposition",
    "x-request-id",
    "grpc-status",
    "grpc-message",
    "grpc-status-details-bin",
];

const PREFLIGHT_LIFE: Duration = Duration::from_secs(600);

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Access")]
pub(crate) struct AccessFlags {
    /// Whether requests need a key from `regimen keys`. Default: none on a loopback address, else keys.
    #[arg(long, env = "REGIMEN_AUTH", value_name = "MODE")]
    auth: Option<Auth>,
    /// Names that the server answers to beside loopback's. Default: no others on loopback without keys, else any.
    #[arg(long, env = "REGIMEN_ALLOW_HOST", value_name = "NAME", value_delimiter = ',', value_parser = host)]
    allow_host: Vec<String>,
    /// Origins whose pages may call the API, such as https://app.example.com. Default: the server's own alone.
    #[arg(long, env = "REGIMEN_ALLOW_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    allow_origin: Vec<HeaderValue>,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Auth {
    /// A request without a valid key is refused.
    Keys,
    /// Whoever reaches the port is the owner `local`, unless they send a key.
    None,
}

fn host(text: &str) -> Result<String, &'static str> {
    let name = text.parse::<Authority>().ok().filter(|name| name.host() == text && !text.contains('*'));
    name.map(|name| name.host().to_owned()).ok_or("give a whole host name, with no scheme or port")
}

/// As a browser spells it: in lower case, with no path and no default port.
fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    let spell = |uri: Uri| {
        let (scheme, host) = (uri.scheme_str()?, uri.host()?);
        let port = uri.port_u16().filter(|&port| !matches!((scheme, port), ("http", 80) | ("https", 443)));
        let port = port.map_or(String::new(), |port| format!(":{port}"));
        (uri.path() == "/" && !host.contains('*')).then(|| format!("{scheme}://{host}{port}").parse().ok())?
    };
    text.to_ascii_lowercase().parse().ok().and_then(spell).ok_or("give a whole origin, such as https://app.example.com")
}

/// The rules of one server.
#[derive(Debug)]
pub(crate) struct Access {
    pub needs_key: bool,
    /// The names beside loopback's, or nothing if any will do.
    hosts: Option<Vec<String>>,
    origins: Vec<HeaderValue>,
}

impl Access {
    pub fn new(AccessFlags { auth, allow_host, allow_origin }: AccessFlags, bound: SocketAddr) -> Self {
        let loopback = bound.ip().to_canonical().is_loopback();
        let needs_key = auth.map_or(!loopback, |auth| auth == Auth::Keys);
        let hosts = ((loopback && !needs_key) || !allow_host.is_empty()).then_some(allow_host);
        Self { needs_key, hosts, origins: allow_origin }
    }

    /// Fails if the request is addressed to a foreign name, or comes from a foreign page.
    pub(super) fn check_source(&self, request: &Request) -> Result<()> {
        let forbidden = |message| Err(Error::new(Reason::Forbidden, message));
        let stated = || Authority::try_from(request.headers().get(HOST)?.as_bytes()).ok();
        let target = request.uri().authority().cloned().or_else(stated);
        let name = target.as_ref().map_or("", Authority::host);
        if let Some(hosts) = &self.hosts
            && !is_loopback(name)
            && !hosts.iter().any(|host| host.eq_ignore_ascii_case(name))
        {
            return forbidden(format!("this server does not answer to the host `{name}`; `--allow-host` adds one"));
        }
        let Some(origin) = request.headers().get(ORIGIN) else { return Ok(()) };
        let page = Uri::try_from(origin.as_bytes()).ok().filter(|page| page.scheme().is_some());
        if self.origins.contains(origin) || page.is_some_and(|page| page.authority() == target.as_ref()) {
            return Ok(());
        }
        forbidden(format!("pages from {origin:?} may not call this server; `--allow-origin` adds one"))
    }

    /// The request's key. A key that is sent is always checked, so that it never silently means another owner.
    pub(super) fn key<'a>(&self, request: &'a Request) -> Result<Option<&'a str>> {
        let header = request.headers().get(AUTHORIZATION);
        let parts = header.and_then(|value| value.to_str().ok()?.split_once(' '));
        match parts.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
            Some((_, key)) => Ok(Some(key.trim())),
            None if header.is_none() && !self.needs_key => Ok(None),
            None => Err(Error::new(Reason::Unauthenticated, "send an API key, as `Authorization: Bearer KEY`")),
        }
    }

    pub(super) fn cors(&self) -> CorsLayer {
        CorsLayer::new()
            .allow_origin(self.origins.clone())
            .allow_methods([Method::GET, Method::POST, Method::PATCH, Method::DELETE])
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(EXPOSED.map(HeaderName::from_static))
            .max_age(PREFLIGHT_LIFE)
    }
}

fn is_loopback(name: &str) -> bool {
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
    name.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

/// Whether a request is for something that is nobody's: pages, docs, probes and gRPC's own services. It is given no
/// owner, so its handler could not reach data if it tried.
pub(super) fn is_public(request: &Request, is_grpc: bool) -> bool {
    let path = request.uri().path();
    if is_grpc { path.starts_with("/grpc.") } else { !path.starts_with("/v1/") && path != "/metrics" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_needed_off_loopback_unless_waived() {
        let rules = |auth, bound: &str| {
            let flags = AccessFlags { auth, allow_host: Vec::new(), allow_origin: Vec::new() };
            let access = Access::new(flags, bound.parse().unwrap());
            (access.needs_key, access.hosts.is_some())
        };
        for loopback in ["127.0.0.1:80", "[::1]:80", "[::ffff:127.0.0.1]:80"] {
            assert_eq!([rules(None, loopback), rules(Some(Auth::Keys), loopback)], [(false, true), (true, false)]);
        }
        for other in ["0.0.0.0:80", "[::]:80", "192.0.2.1:80"] {
            assert_eq!([rules(None, other), rules(Some(Auth::None), other)], [(true, false), (false, false)]);
        }
    }

    #[test]
    fn an_allowed_origin_is_spelt_as_a_browser_spells_it() {
        assert_eq!(origin("HTTPS://App.example:443/").unwrap(), "https://app.example");
        assert_eq!(origin("http://localhost:3000").unwrap(), "http://localhost:3000");
        for unusable in ["*", "null", "app.example", "https://*.example", "https://app.example/page"] {
            assert!(origin(unusable).is_err(), "{unusable}");
        }
        assert!(host("api.example").is_ok() && host("api.example:80").is_err() && host("*").is_err());
    }
}
