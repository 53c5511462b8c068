//! Schedules of `eofdm-up`: its grants in a TOML file.

use std::path::Path;

use airphy_golden::phy::eofdm::grant::{Grant, GrantSettings, Schedule};
use airphy_golden::phy::eofdm::{Up, UpSettings};
use airphy_sim::catalogue;
use anyhow::{Context, Result, bail, ensure};
use toml::Value;

use super::profile;

/// The format's version. A schedule without a `version` key is version 1.
const VERSION: u32 = 1;

/// The upstream of `settings`, with the schedule at `path` or else the usual one.
pub(crate) fn read(path: Option<&Path>, settings: &UpSettings) -> Result<(Up, Schedule)> {
    let phy = Up::new(settings)?;
    let schedule = match path {
        None => Schedule::usual(&phy),
        Some(path) => parse(&profile::load(path)?, &phy, settings.grant)
            .with_context(|| format!("cannot use the schedule {}", path.display()))?,
    };
    Ok((phy, schedule))
}

fn parse(bytes: &[u8], phy: &Up, blocks: usize) -> Result<Schedule> {
    let (mut grants, mut period) = (Vec::<Grant>::new(), None);
    let usual = catalogue::changes(&format!("profile={} blocks={blocks}", phy.profile));
    let mut add = |section: Value| {
        let Value::Table(table) = section else { bail!("start it with a line [[grant]]") };
        let given = profile::pairs(table)?;
        let is_sized = catalogue::sets(&given, "blocks") || catalogue::sets(&given, "profile");
        let settings: GrantSettings =
            catalogue::settings("a grant", &[usual.clone(), given].concat())?;
        ensure!(
            !(settings.ranging && is_sized),
            "a ranging slot's size is fixed; leave out blocks and profile"
        );
        grants.push(settings.grant(phy, grants.last())?);
        Ok(())
    };
    for (key, value) in profile::table(bytes, VERSION)? {
        match (&*key.to_lowercase(), value) {
            ("period", value) => {
                let symbols = value.to_string().trim_matches(['"', '\'', ' ']).parse::<u32>().ok();
                period = Some(
                    symbols
                        .with_context(|| format!("period={value}: give a number of symbols"))?
                        .into(),
                );
            }
            ("grant", Value::Array(all)) => {
                for (place, section) in all.into_iter().enumerate() {
                    add(section).with_context(|| format!("grant {place}"))?;
                }
            }
            ("grant", one) => add(one).context("grant 0")?,
            _ => bail!(
                "there is no key {key:?} here; {}",
                catalogue::hint(&key, ["period", "grant"])
            ),
        }
    }
    let (first, last) = grants
        .first()
        .zip(grants.last())
        .context("it has no grant; add a line [[grant]] for each")?;
    let least =
        (last.next(phy.link.carriers) - first.start).div_ceil(phy.link.carriers.blocks() as u64);
    let short = period.unwrap_or(least);
    ensure!(
        short >= least,
        "period={short}: the grants take {least} symbols; give {least} or more"
    );
    Ok(Schedule::Listed(grants, period))
}

#[cfg(test)]
mod tests {
    use super::*;

    const FOUR: &str = "version = 1\nperiod = 6\n[[grant]]\nblocks = 7\n[[grant]]\nprofile = \"5\"\nblocks = 20\n\
        [[grant]]\nRanging = yes\n[[grant]]\nblock = 3\nblocks = 2\nuser = 4\n";

    fn parsed(text: &str) -> Result<Vec<(u64, usize, usize)>> {
        let phy = Up::new(&UpSettings::default())?;
        let grants = parse(text.as_bytes(), &phy, 0)?.grants(phy.link.carriers);
        Ok(grants.take(5).map(|grant| (grant.start, grant.blocks, grant.profile)).collect())
    }

    #[test]
    fn each_grant_comes_as_early_as_it_can() {
        let windows = format!("\u{feff}{}", FOUR.replace('\n', "\r\n"));
        assert_eq!(
            parsed(&windows).unwrap(),
            [(48, 7, 2), (56, 20, 5), (96, 24, 0), (171, 2, 2), (192, 7, 2)]
        );
    }

    #[test]
    fn what_cannot_be_used_is_named() {
        for (from, to, cause) in [
            ("version = 1", "version = 2", "upgrade airphy"),
            ("period = 6", "period = 5", "give 6 or more"),
            ("period", "periode", "did you mean \"period\""),
            (
                "blocks = 20",
                "symbol = 2\nblock = 7",
                "grant 1: symbol=2: the first free place is symbol 2, block 8",
            ),
            ("blocks = 2\n", "blocks = 1\n", "grant 3: blocks=1: give 2 to 255"),
            ("block = 3", "block = 24", "give 0 to 23"),
            ("= yes", "= yes\nblocks = 5", "leave out blocks and profile"),
            ("user", "usr", "did you mean \"user\""),
            (FOUR, "", "no grant"),
        ] {
            let error = parsed(&FOUR.replace(from, to)).unwrap_err();
            assert!(format!("{error:#}").contains(cause), "{error:#}");
        }
    }
}
