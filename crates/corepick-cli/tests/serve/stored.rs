//! Files of format version 1 open whole. The library's tests have the snapshot and the `Binding`.

use corepick::{Allocation, ApnContext, Lipa, Subscription};

use crate::client::JSON;
use crate::*;

#[test]
fn a_configuration_with_every_key_of_version_1_takes_effect() {
    let Some(bind) = bind("gw1") else { return };
    let toml = include_str!("stored/configuration-v1.toml");
    let mut serve = Serve::new();
    serve.write(
        "corepick.toml",
        &toml.replace("127.0.0.1:5399", &bind.addr().to_string()),
    );
    serve.write("token", "secret");
    serve.write("local.zone", "topon.s5.gw1.node 60 A 192.0.2.77");
    serve.write("spare.zone", "topon.s5.gw2.node 60 A 192.0.2.78");
    serve.launch(serve.command(&["--config", "corepick.toml"]), "");
    let headers = [JSON, "authorization: Bearer secret"];
    let call = |line: &str, body: &str| serve.call(line, &headers, body);

    serve.get("/v1/nodes").error(401);
    let selection = call("POST /v1/select/attach", &attach().to_string()).ok();
    assert_eq!(selection["candidates"][0]["ipv4"], json!(["192.0.2.77"]));
    let cache = call("GET /v1/cache", "").ok();
    assert!(cache["entries"][0]["ttl"].as_u64().unwrap() <= 20);
    call("POST /v1/failures", r#"{"node": "gw1.node"}"#).ok();
    let nodes = call("GET /v1/nodes", "").ok();
    assert!(nodes["nodes"][0]["quarantine_ms"].as_u64().unwrap() > 100_000);
    call("POST /v1/select/pgw", &" ".repeat(4097)).error(413);
}

#[test]
fn a_subscription_with_every_key_of_version_1_reads_whole() {
    let internet = ApnContext::new("internet".parse().unwrap())
        .pgw("pgw9.node".parse().unwrap())
        .pgw_allocation(Allocation::Static)
        .pgw_plmn("001-01".parse().unwrap())
        .apn_oi_replacement("south.mnc001.mcc001.gprs".parse().unwrap())
        .lipa(Lipa::Conditional)
        .vplmn_allowed(true)
        .sipto_above_ran(true)
        .sipto_local_network(true)
        .five_gc_restricted(true);
    let expected = Subscription::new("internet".parse().unwrap())
        .apn_oi_replacement("north.mnc001.mcc001.gprs".parse().unwrap())
        .usage_type(8)
        .nr_restricted(true)
        .five_gc_restricted(true)
        .vplmn_lipa_allowed(true)
        .context(internet)
        .context(ApnContext::wildcard());
    let stored = include_str!("stored/subscription-v1.toml").parse();
    assert_eq!(stored, Ok(expected));
}
