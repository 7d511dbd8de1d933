//! SQL dumps.

use crate::*;

/// OpenAirInterface's 4G table, in short.
const USERS: &str = "CREATE TABLE `users` (`imei` varchar(15) COMMENT 'Not; the, IMSI', \
    `key` varbinary(16), `sqn` bigint(20) unsigned zerofill, `imsi` varchar(15), \
    PRIMARY KEY (`imsi`,`imei`), KEY `by_imei` (`imei`)) ENGINE=MyISAM;\n";

#[test]
fn rows_are_read_by_their_tables_columns() {
    for rows in [
        "/*!40000 ALTER TABLE `users` DISABLE KEYS */;\n\
         INSERT INTO `users` VALUES ('$IMEI',0x$KEY,007,'$A'),(NULL,_binary '\\');\n\0',1,'$B');",
        "insert ignore into db.users (imsi, `key`)\u{a0}values ($A, UNHEX('$KEY'));\n\
         UPDATE users SET sqn = 0 WHERE imsi = '$A';\n\
         REPLACE INTO users (imsi, `key`) VALUES (\"$B\", x'00') ON DUPLICATE KEY UPDATE sqn = 0",
    ] {
        let found = both(&format!("DROP TABLE IF EXISTS users;\n{USERS}{rows}"));
        assert_eq!((found.format, found.notes), (Format::Sql, vec![]), "{rows}");
    }
    both(
        "INSERT INTO subscriber (id, imsi) VALUES (1, '$A'), (2, '$B');\n\
          INSERT INTO auc_2g (subscriber_id, ki) VALUES (1, '$KEY');",
    );
    let commented = both("INSERT INTO t (imsi) VALUES ('$A'),\n-- ('$IMEI'),\n('$B');");
    assert_eq!(commented.notes, ["line 2: left out as a comment, though it holds an IMSI"]);
}

#[test]
fn what_only_a_database_could_work_out_is_refused() {
    for (statement, kind) in [
        ("DELETE FROM users WHERE sqn = 1;", ErrorKind::Ambiguous),
        ("UPDATE users SET imsi = '$B';", ErrorKind::Ambiguous),
        ("INSERT INTO users SELECT * FROM spare;", ErrorKind::Ambiguous),
        ("INSERT INTO users SET imsi = '$B';", ErrorKind::Ambiguous),
        ("INSERT INTO users VALUES (1, 2, 3, CONCAT('90170', @n));", ErrorKind::Ambiguous),
        ("INSERT INTO sims (identity, ki) VALUES ('$B', '$KEY');", ErrorKind::Ambiguous),
        ("CALL add_users(100);", ErrorKind::Ambiguous),
        ("INSERT INTO other VALUES ('$B');", ErrorKind::Ambiguous),
        ("INSERT INTO users VALUES ('$KEY', '$B');", ErrorKind::Malformed),
        ("INSERT INTO users VALUES (1, 2, 3, '$B'),", ErrorKind::Malformed),
        ("INSERT INTO users VALUES (1, 2, 3, '$B') (1, 2, 3, '$A');", ErrorKind::Malformed),
        ("INSERT INTO users VALUES (1, '$KEY", ErrorKind::Malformed),
    ] {
        refused(&format!("{USERS}INSERT INTO users VALUES (1, 2, 3, '$A');\n{statement}"), kind, 3);
    }
}

#[test]
fn a_long_dump_is_read_in_pieces() {
    let row = |n| format!("INSERT INTO users VALUES (1, '{KEY};\n{KEY}', 3, '00101{n:010}');\r\n");
    let dump = USERS.to_owned() + &(0..20_000).map(row).collect::<String>();
    let found = read(dump.as_bytes()).unwrap();
    assert_eq!((found.imsis.len(), found.repeats), (20_000, 0));
    refused(&(dump + "CALL more();"), ErrorKind::Ambiguous, 40_002);
}

#[test]
fn a_columns_default_can_bar() {
    for (column, good) in [
        ("status varchar(9) NOT NULL DEFAULT 'barred' COMMENT 'active'", "'active'"),
        ("status text DEFAULT 'suspended'::text", "'active'::text"),
        ("enabled tinyint(1) DEFAULT (0)", "1"),
        ("barred boolean DEFAULT true", "false"),
    ] {
        let name = column.split(' ').next().unwrap();
        for row in ["(imsi) VALUES ('$B')", "VALUES ('$B', DEFAULT)"] {
            let dump = format!(
                "CREATE TABLE subscribers (imsi text, {column});\n\
                 INSERT INTO subscribers (imsi, {name}) VALUES ('$A', {good});\n\
                 INSERT INTO subscribers {row};"
            );
            let found = read(filled(&dump).as_bytes()).unwrap();
            assert_eq!((digits(&found), found.barred.len()), (vec![A], 1), "{dump}");
            assert_eq!(found.notes, ["line 3: the subscriber is marked as barred"]);
        }
    }
    let rows = "INSERT INTO subscribers (imsi) VALUES ('$A'), ('$B');\n";
    both(&format!("CREATE TABLE subscribers (imsi text, enabled int DEFAULT 1);\n{rows}"));
    both(&format!("{rows}ALTER TABLE subscribers ALTER id SET DEFAULT nextval('ids');"));
    let altered = format!("{rows}ALTER TABLE subscribers ADD barred int DEFAULT 1;");
    refused(&altered, ErrorKind::Ambiguous, 2);
}
