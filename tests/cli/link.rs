//! `airphy link`, on the loopback address and in network namespaces of its own.

use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::ethernet::frames;
use crate::support::Desk;

/// Sends a frame of each length down and then up, one at a time. Returns the link's report.
fn exchange(flags: &str, lengths: &[usize]) -> Value {
    let (desk, hosts) = (Desk::new(), [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap()));
    let [first, second] = hosts.each_ref().map(|host| host.local_addr().unwrap().port());
    let line = format!("link {flags} --udp 0:{first} 0:{second} --seconds 120 --json");
    let mut link =
        desk.command(&line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(link.stderr.take().unwrap()).lines().map(Result::unwrap);
    let up = log.find(|line| line.contains("is up") || line.contains("error")).unwrap();
    let ports: Vec<_> =
        up.split([' ', ';']).filter(|word| word.starts_with("127.0.0.1:")).collect();
    assert_eq!(ports.len(), 2, "{flags}: {up}");

    let mut buffer = [0; 1 << 14];
    for frame in frames(lengths) {
        for from in 0..2 {
            hosts[from].send_to(&frame, ports[from]).unwrap();
            hosts[1 - from].set_read_timeout(Some(Duration::from_secs(60))).unwrap();
            let length = hosts[1 - from].recv(&mut buffer).expect(flags);
            assert!(buffer[..length] == frame, "{flags}");
        }
    }
    assert!(Command::new("kill").arg(link.id().to_string()).status().unwrap().success());
    let output = link.wait_with_output().unwrap();
    assert!(output.status.success(), "{flags}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn every_phy_carries_frames_both_ways_between_udp_ports() {
    for flags in [
        "dvb-mc -p up.mod=16qam --snr 30 --snr-up 22 --carrier-offset 1%",
        "802.16-a --snr 20",
        "hiperlan2 --snr 30",
        "eofdm -p down.burst-profile=5 -p up.burst-profile=1 --snr 25 --snr-up 12",
        "f1499 -p up.mod=16qam --snr 32",
        "802.16 -p down.mod=64qam -p duplex=tdd -p up.fec=btc --snr 26 --snr-up 8",
    ] {
        let report = exchange(flags, &[60, 1514, 14]);
        for way in ["down", "up"] {
            assert!(report[way]["sent"] == 3 && report[way]["received"] == 3, "{report}");
        }
    }
}

#[test]
fn the_verilog_of_the_upstream_carries_them_too() {
    let report = exchange("f1499-up -p grant=8 --snr 20 --engine cosim", &[60, 98]);
    assert_eq!(report["up"]["received"], 2);
}

#[test]
fn so_does_that_of_eofdm() {
    let report = exchange("eofdm -p up.grant=9 --snr 20 --engine cosim", &[98]);
    assert!(report["down"]["received"] == 1 && report["up"]["received"] == 1, "{report}");
}

/// The kernel's own ARP and ICMP, between two namespaces inside one that ends with the test.
#[test]
fn a_ping_crosses_two_tap_interfaces() {
    const SCRIPT: &str = r#"
        "$0" link f1499 --tap air0 air1 --snr 30 --seconds 100 2> log & link=$!
        unshare -n sleep 100 & far=$!
        trap 'kill $link $far' EXIT
        until grep -q 'is up' log; do kill -0 $link; sleep 0.1; done
        ip link set air1 netns $far
        nsenter -t $far -n sh -c 'ip addr add 192.0.2.2/24 dev air1; ip link set air1 up'
        ip addr add 192.0.2.1/24 dev air0; ip link set air0 up
        ping -c 3 -i 0.2 -s 1472 -w 60 192.0.2.2"#;
    let in_namespace = |script: &str| {
        let (desk, mut command) = (Desk::new(), Command::new("unshare"));
        command.args(["-rn", "sh", "-ec", script, env!("CARGO_BIN_EXE_airphy")]);
        command.current_dir(desk.path("")).output()
    };
    let allowed = in_namespace("ping -V; ip tuntap add probe mode tap");
    if !allowed.is_ok_and(|output| output.status.success()) {
        let notice = "skipped the ping: it needs unshare, ip, ping and access to /dev/net/tun\n";
        return std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
    }
    let output = in_namespace(SCRIPT).unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && text.contains("1480 bytes from 192.0.2.2"), "{output:?}");
}

#[test]
fn a_link_that_cannot_work_says_why() {
    let (desk, taken) = (Desk::new(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let busy = format!("dvb-mc --udp 0 {}", taken.local_addr().unwrap().port());
    for (flags, status, words) in [
        ("802.11a --udp 0 0", 2, "carries Ethernet"),
        ("dvb-mc", 2, "--tap"),
        ("dvb-mc --tap air0 air0", 2, "two different"),
        ("dvb-mc --udp 0 0:port", 2, "5001:6001"),
        (&busy, 2, "choose another"),
        ("f1499 -p mod=256qam -p annex=b --udp 0 0", 2, "-p up.KEY"),
        ("dvb-mc -p sps=2 --udp 0 0 --snr 5", 1, "does not lock"),
        ("f1499-up --udp 0 0 --snr 30 --snr-up 0", 1, "the way up: none of 8 test frames"),
        ("hiperlan2 --udp 0 0 --snr 0", 1, "none of 8 test frames"),
    ] {
        desk.fails(&format!("link {flags} --seconds 0"), status, words);
    }
}
