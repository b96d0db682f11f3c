//! Faults and passing time, on a scripted network with a paused clock.

mod answers;
mod edns;
mod message;
mod network;
mod servers;
mod tcp;
mod transfer;

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use corepick_core::Name;
use corepick_core::dns::{Answer, Question, RecordType};
use domain::base::iana::Rtype;
use futures_util::future::join_all;
use tokio::time::{Instant, sleep};

use self::message::*;
use self::network::{Act, Lab, Seen};
use crate::{Client, Options, Reply, Step};

const HOST: &str = "gw.lab.test";

fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn name(text: &str) -> Name {
    text.parse().unwrap()
}

/// The answer that [`good`] gives.
fn found() -> Answer {
    addresses(&[1])
}

fn addresses(hosts: &[u8]) -> Answer {
    Answer::Addresses(
        hosts
            .iter()
            .map(|&host| IpAddr::from([192, 0, 2, host]))
            .collect(),
    )
}

/// A sound reply.
fn good(query: &Seen) -> Draft {
    query.reply().answer(a(query.name.as_str(), 300, 1))
}

fn healthy(query: &Seen) -> Vec<Act> {
    good(query).now()
}

fn silent(_: &Seen) -> Vec<Act> {
    Vec::new()
}

/// Asks with a deadline of two seconds.
async fn ask_for(client: &Client, host: &str, rtype: RecordType) -> Reply {
    client
        .ask(&Question::new(name(host), rtype), Instant::now() + ms(2000))
        .await
}

/// The answer to an A question, and the milliseconds that it took.
async fn ask(client: &Client, host: &str) -> (Answer, u128) {
    let start = Instant::now();
    (
        ask_for(client, host, RecordType::A).await.answer,
        start.elapsed().as_millis(),
    )
}

async fn ask_many(client: &Client, count: usize) -> Vec<(Answer, u128)> {
    join_all((0..count).map(|n| async move { ask(client, &format!("n{n}.{HOST}")).await })).await
}

#[track_caller]
fn assert_fails(answer: &Answer, words: &str) {
    assert!(
        matches!(answer, Answer::Failed(why) if why.contains(words)),
        "{answer:?}"
    );
}
