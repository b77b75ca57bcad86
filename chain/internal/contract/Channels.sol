// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.39;

/// @title Airtnt's payment channels
/// @notice One-way channels whose payee is paid only by publishing a key.
/// There is no owner, no upgrade and no fee.
/// @dev The balance always equals the unclaimed deposits of open channels plus
/// all credit, unless ether is forced in. Every function writes its channel
/// before it pays anyone, so a recipient that calls back finds a finished state.
contract Channels {
    enum Status { Absent, Open, Closed }

    /// @dev One storage slot. It is never cleared: an id cannot be used again,
    /// and `claimed` tells for ever what the payee was paid.
    struct Channel {
        uint96 deposit;
        uint96 claimed;
        uint48 expiry;
        Status status;
    }

    bytes32 private constant DOMAIN_TYPE =
        keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)");
    bytes32 private constant VOUCHER_TYPE = keccak256("Voucher(bytes32 channel,uint256 amount,bytes32 keyHash)");

    /// @dev Half the order of secp256k1. Each signature has a twin above it.
    uint256 private constant MAX_S = 0x7FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF5D576E7357A4501DDFE92F46681B20A0;

    /// @dev Enough for a smart wallet to take ether, and all that one can waste.
    uint256 private constant RECIPIENT_GAS = 30_000;

    /// @notice Channels by id, which is keccak256(abi.encode(payer, payee, salt)).
    mapping(bytes32 id => Channel) public channels;

    /// @notice Ether that its recipient refused, and can withdraw.
    mapping(address recipient => uint256) public credit;

    /// @dev With the salt here, a payer that lost its disk can still get a refund.
    event Opened(address indexed payer, address indexed payee, bytes32 salt);
    event Claimed(bytes32 indexed id, bytes32 indexed keyHash, bytes32 key, uint256 amount);
    event Credited(address indexed recipient, uint256 amount);

    /// @notice Opens a channel from the caller, with the ether sent as its deposit.
    function open(address payee, bytes32 salt, uint48 expiry) external payable {
        bytes32 id = idOf(msg.sender, payee, salt);
        require(channels[id].status == Status.Absent, "channel id is already used");
        require(payee != address(0), "payee is the zero address");
        require(expiry > block.timestamp, "expiry has passed");
        channels[id] = Channel(toDeposit(msg.value), 0, expiry, Status.Open);
        emit Opened(msg.sender, payee, salt);
    }

    /// @notice Adds the ether sent to the caller's deposit.
    function topUp(address payee, bytes32 salt) external payable {
        Channel storage channel = mustBeOpen(idOf(msg.sender, payee, salt));
        channel.deposit = toDeposit(channel.deposit + msg.value);
    }

    /// @notice Puts off the expiry of the caller's channel.
    function extend(address payee, bytes32 salt, uint48 expiry) external {
        Channel storage channel = mustBeOpen(idOf(msg.sender, payee, salt));
        require(expiry >= channel.expiry, "expiry can only move later");
        channel.expiry = expiry;
    }

    /// @notice Pays the caller what a voucher adds to its earlier claims, and
    /// publishes the key. It works after expiry too, until the refund.
    function claim(address payer, bytes32 salt, uint256 amount, bytes32 key, uint8 v, bytes32 r, bytes32 s) external {
        pay(msg.sender, redeem(idOf(payer, msg.sender, salt), payer, amount, key, v, r, s));
    }

    /// @notice Claims, and returns the rest of the deposit. Only the payee may,
    /// since the payer holds every old voucher.
    function close(address payer, bytes32 salt, uint256 amount, bytes32 key, uint8 v, bytes32 r, bytes32 s) external {
        bytes32 id = idOf(payer, msg.sender, salt);
        uint256 earned = redeem(id, payer, amount, key, v, r, s);
        uint256 rest = finish(channels[id]);
        pay(msg.sender, earned);
        pay(payer, rest);
    }

    /// @notice Closes a channel to the caller with no further claim.
    function release(address payer, bytes32 salt) external {
        pay(payer, finish(mustBeOpen(idOf(payer, msg.sender, salt))));
    }

    /// @notice Returns what is unclaimed in the caller's expired channel.
    function refund(address payee, bytes32 salt) external {
        Channel storage channel = mustBeOpen(idOf(msg.sender, payee, salt));
        require(block.timestamp >= channel.expiry, "channel has not expired");
        pay(msg.sender, finish(channel));
    }

    /// @notice Sends the caller's credit to an address that will take it.
    function withdraw(address to) external {
        uint256 amount = credit[msg.sender];
        require(amount > 0, "no credit to withdraw");
        require(to != address(0), "recipient is the zero address");
        credit[msg.sender] = 0;
        require(send(to, amount, gasleft()), "recipient refused the ether");
    }

    function redeem(bytes32 id, address payer, uint256 amount, bytes32 key, uint8 v, bytes32 r, bytes32 s)
        private
        returns (uint256 earned)
    {
        Channel storage channel = mustBeOpen(id);
        require(amount <= channel.deposit, "voucher exceeds the deposit");
        require(amount >= channel.claimed, "voucher is below an earlier claim");
        bytes32 keyHash = sha256(abi.encode(key));
        // A failed recovery gives the zero address, which has no open channel.
        require(
            uint256(s) <= MAX_S && ecrecover(digest(id, amount, keyHash), v, r, s) == payer,
            "wrong signature or key"
        );
        earned = amount - channel.claimed;
        channel.claimed = uint96(amount);
        emit Claimed(id, keyHash, key, amount);
    }

    function finish(Channel storage channel) private returns (uint256 rest) {
        channel.status = Status.Closed;
        return channel.deposit - channel.claimed;
    }

    /// @dev A recipient cannot make this fail, so it cannot block the other party.
    function pay(address to, uint256 amount) private {
        if (amount > 0 && !send(to, amount, RECIPIENT_GAS)) {
            credit[to] += amount;
            emit Credited(to, amount);
        }
    }

    /// @dev Solidity's own call would copy whatever the recipient returns, at our cost.
    function send(address to, uint256 amount, uint256 gasLimit) private returns (bool ok) {
        assembly ("memory-safe") {
            ok := call(gasLimit, to, amount, 0, 0, 0, 0)
        }
    }

    /// @dev The domain is not cached, so that both sides of a chain split stay
    /// apart and the code is the same at every address.
    function digest(bytes32 id, uint256 amount, bytes32 keyHash) private view returns (bytes32) {
        bytes32 domain =
            keccak256(abi.encode(DOMAIN_TYPE, keccak256("Airtnt"), keccak256("1"), block.chainid, address(this)));
        return keccak256(abi.encodePacked(hex"1901", domain, keccak256(abi.encode(VOUCHER_TYPE, id, amount, keyHash))));
    }

    function mustBeOpen(bytes32 id) private view returns (Channel storage channel) {
        channel = channels[id];
        require(channel.status == Status.Open, "channel is not open");
    }

    function toDeposit(uint256 amount) private pure returns (uint96) {
        require(amount <= type(uint96).max, "deposit is too large");
        return uint96(amount);
    }

    /// @dev The caller is always one of the two parties: that is the access check.
    function idOf(address payer, address payee, bytes32 salt) private pure returns (bytes32) {
        return keccak256(abi.encode(payer, payee, salt));
    }
}
